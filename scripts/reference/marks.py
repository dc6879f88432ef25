"""Writes the marks outline.nii.gz and strokes.nii.gz beside the raters' labels of each BraTS case.

Usage: marks.py TRUTH...
"""

import sys
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

TUMOUR, NO_FEATURE = 1, 255
# In voxels, which are 1 mm in BraTS.
STROKE_WIDTH, STROKE_SPACING, MARGIN = 2, 12, 2


def prepare(path: Path) -> None:
    truth = nibabel.load(path)
    whole = np.asarray(truth.dataobj) > 0
    largest = int(whole.sum(axis=(0, 1)).argmax())
    tumour = whole[:, :, largest]
    brain = np.asarray(nibabel.load(path.with_name("flair.nii.gz")).dataobj)[:, :, largest] > 0

    regions = {TUMOUR: tumour, NO_FEATURE: brain & ~tumour}
    outline = sum(label * region for label, region in regions.items())
    lines = np.arange(tumour.shape[1]) % STROKE_SPACING < STROKE_WIDTH
    strokes = sum(label * (lines & ndimage.binary_erosion(region, iterations=MARGIN)) for label, region in regions.items())
    for name, marks in (("outline", outline), ("strokes", strokes)):
        labels = np.zeros(whole.shape, np.uint8)
        labels[:, :, largest] = marks
        nibabel.save(nibabel.Nifti1Image(labels, truth.affine), path.with_name(f"{name}.nii.gz"))
    print(f"{path.parent}: marks on axial slice {largest}")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        prepare(Path(name))
