from pathlib import Path

import liveload
from liveload.cli.option_groups import with_groups
from liveload.cli.study_options import Folder, StudyOptions


@with_groups
def command(*, output: Folder = Path("liveload-demo"), options: StudyOptions) -> None:
    """Run a whole study on a built-in synthetic survey."""
    options.run(liveload.run_demo, output)
