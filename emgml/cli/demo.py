"""emgml demo"""

from emgml.cli import options
from emgml.cli.console import progress, say
from emgml.cli.listening import Announcer, listen

NEXT_STEPS = """
What to try next:
  emgml record --source sim:arm --fast --seconds 60 --out arm.csv
  emgml train arm.csv --out arm.emgml
  emgml live arm.emgml --source sim:arm

With your own board, record a file for each gesture and one for rest:
  mkdir takes
  emgml record --source PORT --rate 500 --seconds 20 --out takes/fist.csv
  emgml train takes --label file --out mine.emgml
  emgml live mine.emgml --source PORT"""


def demo(seconds: options.Seconds = 10.0, fast: options.Fast = False) -> None:
    """See it work on simulated EMG, with no hardware."""
    say("This demo is simulated. Real muscles are harder to tell apart.")

    from emgml.cli.summaries import print_evaluation
    from emgml.model.training import train
    from emgml.sources.opening import SourceSettings, open_source
    from emgml.sources.scenes import SCENES
    from emgml.sources.simulator import simulate

    with progress("Training"):
        recording = simulate("fingers")
        model = train([recording])
    settings = SourceSettings(options.request_for(None, None, model=model), fast=fast, seconds=seconds)
    say(f"Trained on {recording.seconds:.0f} s of simulated finger movements, {len(recording.channels)} channels.")
    say()
    if model.evaluation is not None:
        print_evaluation(model.evaluation)
    say()
    say(f"Now live. The simulated person moves, in turn: {', '.join(SCENES['fingers'].gestures)}.")
    listen(Announcer(model, as_json=False), open_source("sim:fingers", settings), "the simulator")
    for line in NEXT_STEPS.split("\n"):
        say(line)
