"""Tables of critical values: the user's own, those that come with mcgen, and published ones.

A table holds one curve of critical values against alpha for each null distribution (`curve`), and
is stored as a Parquet file (`parquet`, `version_1`). `table` has the public functions that make and
read tables, and `layouts` arranges them for a reader. `shipped` serves those that come with mcgen,
and `surface` interpolates them to any large sample size. `published` and `printed_form` deal with
the tables in books and papers.
"""
