"""The papers that the reports cite."""

GOEPP = "Goepp and van de Kassteele, 'Graph-Based Spatial Segmentation of Health-Related Areal Data'"
LEE = "Lee, Meeks and Pettersson, 'Improved inference for areal unit count data using graph-based optimisation'"
ZHANG = (
    "Zhang, Wang, Zhang and Zhang, 'Simultaneously detecting spatiotemporal changes with penalized Poisson "
    "regression models'"
)
CHANG = "Chang and others, 'Spatially and Robustly Hybrid Mixture Regression Model for Inference of Spatial Dependence'"
DUQUE = "Duque, Anselin and Rey, 'The max-p-regions problem'"
KULLDORFF = "Kulldorff, 'A spatial scan statistic'"
PERMUTATION = "Kulldorff and others, 'A space-time permutation scan statistic for disease outbreak detection'"
TANGO = (
    "Tango and Takahashi, 'A flexible spatial scan statistic with a restricted likelihood ratio for detecting disease "
    "clusters'"
)
NOUFAILY = "Noufaily and others, 'An improved algorithm for outbreak detection in multiple surveillance systems'"
RUSHWORTH = (
    "Rushworth, Lee and Mitchell, 'A spatio-temporal model for estimating the long-term effects of air pollution on "
    "respiratory hospital admissions in Greater London'"
)
