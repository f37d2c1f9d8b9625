"""Colours and round ticks, for the charts and the HTML report. It loads no widget library."""
