from ._reproduce import Reproduction as Reproduction
from ._reproduce import reproduce as reproduce
from ._run import StudyResult as StudyResult
from ._run import run_demo as run_demo
from ._run import run_study as run_study
from ._study_text import init_study as init_study
