"""Turns a saved trace into files to look at.

    saved      the format of trace.txt
    history    from events to stretches of time, with the priority inversions among them
    perfetto   Trace Event JSON
    picture    the SVG
    files      writes both
"""
