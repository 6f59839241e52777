site_name: emgml
site_description: Turn muscle signals (surface EMG) into gestures.

theme:
  name: mkdocs
  color_mode: auto
  highlightjs: false # it would be loaded from another site

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - Your first gesture: start/first-gesture.md
      - The dashboard: start/dashboard.md
      - emgml in Python: start/python.md
  - How to:
      - Use your own recordings: how-to/your-data.md
      - Train and score a model: how-to/train.md
      - Go live and send gestures: how-to/live.md
      - Put emgml inside your program: how-to/embed.md
      - Continuous control: how-to/continuous-control.md
      - Use an Arduino: how-to/board.md
      - Analyse a recording: how-to/analyse.md
      - Try a method of your own: how-to/own-method.md
      - Compare methods: how-to/studies.md
  - Reference:
      - Commands: reference/commands.md
      - The Python interface: reference/python.md
      - Devices: reference/devices.md
      - Files: reference/files.md
      - Features: reference/features.md
      - Glossary: reference/glossary.md
  - Methods and results:
      - How it works: methods/how-it-works.md
      - Published methods: methods/papers.md
      - Results: methods/results.md
