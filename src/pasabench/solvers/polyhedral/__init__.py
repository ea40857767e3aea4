"""What PASA and NPASA share: the region, the iterate and gradient projection."""
