"""Statistics of records: tables in, tables out."""
