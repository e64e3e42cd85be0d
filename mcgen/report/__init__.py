"""How answers are shown to a reader: as text, Markdown, LaTeX, HTML or a data frame.

This folder knows nothing of statistics, and every layer above it may use it. `digits` formats
single numbers and short phrases, `export` lays out tables as text, `paper` gives them a caption,
and `latex` escapes their text. `tabular` gives result objects their display in a notebook and their
`to_pandas` method.
"""
