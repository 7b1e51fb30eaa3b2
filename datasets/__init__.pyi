from ._example import example_survey as example_survey
from ._survey import Survey as Survey
