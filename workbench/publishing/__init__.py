"""Tables as LaTeX, CSV and Markdown, and figures as files."""
