"""The works that reports and the manual cite.

The five Japanese papers are cited from copies that do not name their journal. Their titles in brackets are
translations.
"""

REFERENCES = {
    "nakagawa": "Nakagawa, K. (1965). 換算等分布活荷重の確率論的考察. "
    "Stochastic study on equivalent uniform live load. In Japanese; received 19 April 1965.",
    "toma": "Toma, S. and Morito, K. (1993 or later). 有義荷重法による構造設計の提案 "
    "Proposal of significant load method for structural design. Paper I-22, in Japanese. "
    "Hokkai-Gakuen University.",
    "kobori": "Kobori and Yamamura (1966 or later). 信頼性を考えた橋梁の載荷実験 [Load tests of bridges with regard to "
    "reliability]. In Japanese. Kanazawa University.",
    "yamate": "Yamate, H., Sakamoto, M. and Okabayashi, T. (undated). 非正規確率過程による道路橋の信頼性解析 "
    "[Reliability analysis of highway bridges by a non-Gaussian random process]. "
    "In Japanese. Nagasaki University.",
    "shiraki": "Shiraki, W., Matsuho, S. and Takaoka, N. (1985). "
    "シミュレーション手法による道路橋床版の信頼性解析. Reliability "
    "analysis of highway bridge slab using simulation method. In Japanese; received 18 October 1985.",
    "pymc": "Abril-Pla, O. et al. (2023). PyMC: a modern, and comprehensive probabilistic programming framework in "
    "Python. PeerJ Computer Science 9, e1516. doi:10.7717/peerj-cs.1516",
    "nuts": "Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn sampler: adaptively setting path lengths in "
    "Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, 1593–1623.",
    "rhat": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis "
    "16(2), 667–718. doi:10.1214/20-BA1221",
    "coles": "Coles, S. (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.",
    "en1990": "CEN (2002). EN 1990, Eurocode: Basis of structural design.",
    "en1991": "CEN (2003). EN 1991-2, Eurocode 1: Actions on structures. Part 2: Traffic loads on bridges.",
    "aashto": "AASHTO. LRFD Bridge Design Specifications, article 3.6.1.",
    "jshb": "Japan Road Association. Specifications for Highway Bridges, part I.",
    "jtg": "Ministry of Transport of China (2015). JTG D60-2015, General Specifications for Design of Highway "
    "Bridges and Culverts.",
    "rainflow": "ASTM. E1049, Standard Practices for Cycle Counting in Fatigue Analysis.",
}
