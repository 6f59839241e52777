"""Live inputs. Each yields its signal as short recordings, one after another."""
