"""Tables of edges or of a matrix's entries: delimited text, Excel, Parquet and data frames."""
