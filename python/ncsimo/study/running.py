from ncsimo.study.driver import SweepInterrupted as SweepInterrupted
