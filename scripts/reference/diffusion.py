"""Writes what dcm2niix and DIPY make of each zipped diffusion series, beside it. No code of cipd takes part.

Usage: diffusion.py DICOM_ZIP...
"""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nibabel
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.reconst.dti import TensorModel
from scipy import ndimage

REFERENCE_B = 50  # s/mm²
SAMPLES = 2000


def convert(archive: Path, work: Path) -> Path:
    """Runs dcm2niix, and returns the bvec file of the series with the most volumes."""
    with zipfile.ZipFile(archive) as files:
        files.extractall(work / "dicom")
    subprocess.run(["dcm2niix", "-z", "y", "-f", "%s", "-o", work, work / "dicom"], check=True, stdout=subprocess.DEVNULL)
    tables = list(work.glob("*.bvec"))
    if not tables:
        sys.exit(f"{archive}: dcm2niix finds no diffusion series in it")
    return max(tables, key=lambda table: np.loadtxt(table).size)


def to_ras(bvec: np.ndarray, affine: np.ndarray) -> np.ndarray:
    """FSL's directions are along the voxel axes, with the first one reversed in a right-handed grid."""
    axes = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    if np.linalg.det(axes) > 0:
        axes[:, 0] *= -1
    return (axes @ bvec).T


def tissue_voxels(signal: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Returns, in a seeded random order, voxels that are bright, and that diffusion darkens in every volume but not to zero."""
    reference, weighted = signal[..., b <= REFERENCE_B].mean(axis=-1), signal[..., b > REFERENCE_B]
    bright = ndimage.binary_erosion(reference > 0.2 * np.percentile(reference, 99))
    voxels = np.argwhere(bright & (weighted.min(axis=-1) > 0) & (weighted.max(axis=-1) < reference))
    return np.random.default_rng(0).permutation(voxels)[: 2 * SAMPLES]


def prepare(archive: Path) -> None:
    folder = archive.parent
    (folder / "nifti").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        table = convert(archive, Path(work))
        for ending in (".nii.gz", ".bval", ".bvec"):
            shutil.copyfile(table.with_suffix(ending), folder / f"nifti/dwi{ending}")
    image = nibabel.load(folder / "nifti/dwi.nii.gz")
    b = np.loadtxt(folder / "nifti/dwi.bval")
    directions = to_ras(np.loadtxt(folder / "nifti/dwi.bvec"), image.affine)
    gradients = np.column_stack([b, directions]).round(5).tolist()
    (folder / "expected.json").write_text(json.dumps({"shape": image.shape[:3], "gradients": gradients}) + "\n")

    signal = image.get_fdata()
    voxels = tissue_voxels(signal, b)
    if len(voxels) == 0:
        print(f"{folder}: {len(b)} volumes; no expected.csv, since diffusion darkens no voxel")
        return
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    units = directions / np.where(lengths > 0, lengths, 1)
    model = TensorModel(gradient_table(b, bvecs=units, b0_threshold=REFERENCE_B), fit_method="WLS")
    fit = model.fit(signal[tuple(voxels.T)])
    rows = np.column_stack([nibabel.affines.apply_affine(image.affine, voxels), fit.fa, fit.md, fit.rd, fit.evecs[..., 0]])
    # A negative eigenvalue is noise. DIPY raises it to about 1e-9 mm²/s and cipd to zero, so their ratio says nothing.
    rows = rows[fit.evals[:, 2] > 1e-8][:SAMPLES]
    np.savetxt(folder / "expected.csv", rows, fmt="%.6g", delimiter=",", header="x,y,z,fa,md,rd,v1x,v1y,v1z", comments="")
    print(f"{folder}: {len(b)} volumes, {len(rows)} tensors")


if __name__ == "__main__":
    for path in sys.argv[1:]:
        prepare(Path(path))
