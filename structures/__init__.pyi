from ._influence import Bridge as Bridge
from ._influence import InfluenceLine as InfluenceLine
