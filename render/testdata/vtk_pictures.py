"""Times VTK's GPU ray caster with Phong shading on the scene given as JSON.

Prints the renderer's name, then for each sampling rate the wall and the CPU seconds of a picture.
"""

import json
import math
import sys
import time

import numpy
import vtk
from vtk.util.numpy_support import numpy_to_vtk

scene = json.loads(sys.argv[1])

image = vtk.vtkImageData()
image.SetDimensions(scene["size"])
image.SetSpacing(scene["spacing"])
image.GetPointData().SetScalars(numpy_to_vtk(numpy.fromfile(scene["path"], "<u2"), deep=True))

colors, opacities = vtk.vtkColorTransferFunction(), vtk.vtkPiecewiseFunction()
opacities.AddPoint(0, 0)
below = 0
for band in scene["bands"]:
    opacities.AddPoint(band["from"] - 0.5, below)
    opacities.AddPoint(band["from"], band["opacity"])
    colors.AddRGBPoint(band["from"], *band["color"])
    below = band["opacity"]

volume = vtk.vtkVolume()
look = volume.GetProperty()
look.SetColor(colors)
look.SetScalarOpacity(opacities)
look.SetScalarOpacityUnitDistance(scene["radius"] / 100)
look.SetInterpolationTypeToLinear()
look.ShadeOn()
mapper = vtk.vtkGPUVolumeRayCastMapper()
mapper.SetInputData(image)
mapper.AutoAdjustSampleDistancesOff()
volume.SetMapper(mapper)

renderer, window = vtk.vtkRenderer(), vtk.vtkRenderWindow()
renderer.AddVolume(volume)
window.AddRenderer(renderer)
window.SetSize(scene["side"], scene["side"])
window.SetMultiSamples(0)
camera = renderer.GetActiveCamera()
camera.ParallelProjectionOn()
camera.SetParallelScale(scene["radius"])
camera.SetFocalPoint(scene["centre"])
camera.SetViewUp(0, 0, 1)


def draw(eye):
    camera.SetPosition([c + 4 * scene["radius"] * e for c, e in zip(scene["centre"], eye)])
    renderer.ResetCameraClippingRange()
    window.Render()
    pixels = vtk.vtkUnsignedCharArray()
    window.GetPixelData(0, 0, scene["side"] - 1, scene["side"] - 1, 1, pixels, 0)
    if not pixels.GetRange(0)[1] > 0:
        sys.exit("VTK drew nothing")


mapper.SetSampleDistance(10)
draw(scene["eyes"][0])
print(next(line for line in window.ReportCapabilities().splitlines() if "renderer string" in line).split(":", 1)[1].strip())
for rate in scene["rates"]:
    mapper.SetSampleDistance(math.prod(scene["spacing"]) ** (1 / 3) / rate)
    wall, cpu = time.perf_counter(), time.process_time()
    for eye in scene["eyes"]:
        draw(eye)
    print((time.perf_counter() - wall) / len(scene["eyes"]), (time.process_time() - cpu) / len(scene["eyes"]))
