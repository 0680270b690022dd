"""One reader of tables. Text, Excel, Parquet and frames become a `Table`; `layout` reads that."""
