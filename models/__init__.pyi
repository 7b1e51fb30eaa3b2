from .laws import HeadwayLaw as HeadwayLaw
from .laws import WeightLaw as WeightLaw
from .priors import Prior as Prior
from .road import Lane as Lane
from .road import Road as Road
from .road import VehicleType as VehicleType
