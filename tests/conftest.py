import os
import signal

import hypothesis

# Derandomised, so that a statistical test's false alarm cannot come and go between runs.
_SHARED = {
    "derandomize": True,
    "database": None,
    "deadline": None,
    "suppress_health_check": [hypothesis.HealthCheck.too_slow],
}
hypothesis.settings.register_profile("quick", max_examples=60, **_SHARED)
hypothesis.settings.register_profile("deep", max_examples=600, **_SHARED)
hypothesis.settings.load_profile(os.environ.get("NCSIMO_TEST_PROFILE", "quick"))

# A shell's background job ignores Ctrl-C, and so would the tests and the processes that they start.
signal.signal(signal.SIGINT, signal.default_int_handler)
