"""What our default adds to the method of the paper. `npasa-paper` uses none of it."""
