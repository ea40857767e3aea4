"""One module per paper: its configs, its published figures, and ours beside them.

A module has `CONFIGS`, the names of its files in `configs/`, and `report(results, figures)`, which
reads their stores, writes plots into the folder `figures`, and yields Markdown.
"""
