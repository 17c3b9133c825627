"""Running a kernel as Python, to the same bits as its compiled code."""
