"""What people are shown: the explanations and lists behind `truestar explain`, the console and report.html."""
