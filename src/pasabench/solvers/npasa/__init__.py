"""NPASA and NPASA-CG (Hager and Tarzanagh 2020)."""
