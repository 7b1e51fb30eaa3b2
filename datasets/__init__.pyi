from ._example import example_survey as example_survey
from ._hanshin import HANSHIN_VEHICLES as HANSHIN_VEHICLES
from ._read import read_survey as read_survey
from ._summary import SurveySummary as SurveySummary
from ._summary import summarise_survey as summarise_survey
from ._survey import Survey as Survey
from ._write import write_survey as write_survey
