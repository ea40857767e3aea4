"""PASA, the polyhedral active set algorithm of Hager and Zhang (2016, 2022)."""
