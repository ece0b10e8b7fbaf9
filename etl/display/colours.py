"""The colours of every chart and page: brown is dry, green is wet, grey is missing (CRC-SAS 2023, 1.4)."""

INK = "#1f2933"
MUTED = "#5b6773"
GRID = "#e4e7eb"
MISSING = "#b4b9bf"
DRY_SEASON = "#c3a1e8"  # neither dry nor wet for its time of year, and not missing

PRIMARY = "#1d5f8a"  # observed data
ACCENT = "#d9730d"  # what is fitted or selected
BAND = "#c6dbea"  # confidence bands
DRY = "#8c510a"
WET = "#01665e"
WARM = "#b2182b"
COOL = "#2166ac"

# Unordered series: Okabe and Ito's set, which colour-blind readers can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

# The report's seven categories, from extreme drought to extremely wet (ColorBrewer BrBG).
DRY_TO_WET = (DRY, "#cf9f52", "#f3e0b0", "#ffffff", "#c2e6d8", "#5ab49c", WET)

# The United States Drought Monitor's D0 to D4, and the report's wet classes by analogy.
MONITOR_DRY = ("#ffff00", "#fcd37f", "#ffaa00", "#e60000", "#730000")
MONITOR_WET = ("#d3f0c0", "#8fd18a", "#2fa35f", "#2b7bd0", "#0b2f82")
