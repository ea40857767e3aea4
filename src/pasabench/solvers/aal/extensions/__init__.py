"""What our default adds to the method of the thesis. `aal-paper` uses none of it."""
