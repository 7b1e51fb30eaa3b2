from ._fit import TrafficFit as TrafficFit
from ._fit import load_fit as load_fit
from ._fitting import fit_traffic as fit_traffic
from ._predictive import predictive_traffic as predictive_traffic
from ._sampling import Sampler as Sampler
