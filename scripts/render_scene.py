"""Renders a run's scene at a time. Usage: pvpython render_scene.py SCENE.py PICTURE.png [SECONDS]"""
import runpy
import sys

from paraview import simple

runpy.run_path(sys.argv[1])
scene = simple.GetAnimationScene()
scene.AnimationTime = float(sys.argv[3]) if len(sys.argv) > 3 else scene.StartTime
simple.SaveScreenshot(sys.argv[2], simple.GetActiveView(), ImageResolution=[800, 640])
