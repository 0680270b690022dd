"""What every layer shares: checks, messages, text, progress, atomic files and extras."""

import time

IMPORTED_AT = time.time()  # it is the first part of gpunet to load
