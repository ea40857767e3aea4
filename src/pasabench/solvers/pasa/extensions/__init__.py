"""The steps that `pasa` swaps for the published ones."""
