"""One module a topic. A chart is a function of data frames and a ``Language`` that returns an Altair chart.

The same definition serves the dashboard, PNG, SVG and PDF: see ``render``.
"""
