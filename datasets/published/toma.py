"""The tables of Toma and Morito as printed: one value for each coefficient of variation."""

VARIATIONS = (0.1, 0.2, 0.3, 0.4, 0.5)
EXCEEDANCE_PERCENT = {
    "normal": "13.77",
    "lognormal": "13.46 13.14 12.83 12.52 12.22",
    "gumbel": "12.59",
    "frechet": "12.10 11.64 11.23 10.87 10.58",
    "weibull": "14.44 14.25 14.03 13.78 13.54",
}
K = {
    "normal": "1.091",
    "lognormal": "1.110 1.120 1.121 1.114 1.100",
    "gumbel": "1.114",
    "frechet": "1.089 1.054 1.011 0.962 0.910",
    "weibull": "1.012 1.058 1.094 1.122 1.136",
}
MEAN_AT_1400 = {
    "normal": "1262.379 1149.424 1055.011 974.929 906.148",
    "lognormal": "1260.466 1144.725 1047.903 969.529 904.684",
    "gumbel": "1260.126 1145.662 1050.262 969.529 900.031",
    "frechet": "1263.538 1157.025 1077.918 1018.330 975.610",
    "weibull": "1272.727 1157.025 1055.011 966.850 893.142",
}
FAILURE_DIGITS = {
    "normal": "4.99 1.81 1.36 4.50 9.80",
    "lognormal": "1.55 1.97 1.76 5.31 9.85",
    "gumbel": "3.35 7.22 2.50 4.67 7.36",
    "frechet": "1.44 2.47 6.77 1.09 1.44",
    "weibull": "8.87 2.73 6.65 6.10 2.46",
}
"""Table 4 without its exponents, which are misread in the machine-read text."""
MEAN_AT_RESISTANCE = {
    "normal": "2007.615 1441.065",
    "lognormal": "2004.543 1438.737",
    "gumbel": "2004.001 1431.337",
    "frechet": "2009.427 1551.530",
    "weibull": "2023.122 1420.380",
}
FAILURE_PERCENT = {
    "normal": "6.20 8.08",
    "lognormal": "6.24 8.47",
    "gumbel": "6.38 8.50",
    "frechet": "6.47 7.82",
    "weibull": "6.38 8.51",
}
"""Tables 5 and 6 have only the first and last variation."""
SIGNIFICANT_RESISTANCE, RESISTANCE_K = "2226.4", "1.059"
