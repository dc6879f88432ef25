"""Writes one mask into a folder in the many forms that tools give it, with nibabel and pydicom.

The scan is 23×9×7 voxels of 1×2×3 mm in RAS, from (−10, 5, 20). masks_test.go has the same labels.
"""
import os
import sys

import nibabel as nib
import numpy as np
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.encaps import encapsulate
from pydicom import uid

os.chdir(sys.argv[1])
affine = np.array([[1, 0, 0, -10], [0, 2, 0, 5], [0, 0, 3, 20], [0, 0, 0, 1.0]])
labels = np.zeros((23, 9, 7), np.uint8)
labels[2:9, 1:4, 1:3] = 1
labels[20:23, 6:9, 6] = 1
labels[12:15, 2:8, 2:5] = 2


def nifti(name, data, where=affine):
    nib.save(nib.Nifti1Image(data, where), name + ".nii.gz")


nifti("float", labels.astype("f8"))
nifti("large", np.array([0, 1017, 2035], "i4")[labels])
nifti("onehot", np.stack([labels == 1, labels == 2], -1).astype("u1"))
nib.save(nib.Nifti1Image(labels, affine).as_reoriented([[2, -1], [0, -1], [1, 1]]), "turned.nii.gz")
nib.save(nib.MGHImage(labels, affine), "freesurfer.mgz")
nifti("fine", labels.repeat(2, 0).repeat(2, 2), affine @ [[0.5, 0, 0, -0.25], [0, 1, 0, 0], [0, 0, 0.5, -0.25], [0, 0, 0, 1]])
nifti("clipped", np.pad(labels, ((0, 1), (0, 0), (0, 0)), "edge"))
nifti("elsewhere", labels, affine + [[0, 0, 0, 100], [0] * 4, [0] * 4, [0] * 4])
nifti("probability", labels.astype("f4") * 0.45)
nifti("image", np.random.default_rng(1).integers(0, 200, labels.shape).astype("u1"))
nifti("empty", 0 * labels)

with open("layers.seg.nrrd", "wb") as file:
    crop = labels[2:, 1:, 1:]
    file.write("""NRRD0004
type: unsigned char
dimension: 4
space: left-posterior-superior
sizes: 2 21 8 6
space directions: none (-1,0,0) (0,-2,0) (0,0,3)
kinds: list domain domain domain
encoding: raw
space origin: (8,-7,23)
Segment0_Color:=1 0.501961 0
Segment0_LabelValue:=1
Segment0_Layer:=1
Segment0_Name:=Ödem
Segment1_LabelValue:=1
Segment1_Layer:=0
Segment1_Name:=Core
Segmentation_ReferenceImageExtentOffset:=2 1 1

""".encode() + np.stack([crop == 2, crop == 1]).astype("u1").tobytes("F"))


def item(**values):
    d = Dataset()
    for key, value in values.items():
        setattr(d, key, value)
    return d


def rle(data):
    literal = b"".join(bytes([len(data[n:n + 128]) - 1]) + data[n:n + 128] for n in range(0, len(data), 128))
    return np.array([1, 64] + [0] * 14, "<u4").tobytes() + literal + bytes(len(literal) % 2)


def pack(bits):
    return np.packbits(np.ravel(bits), bitorder="little").tobytes()


def seg(name, encode, kind="BINARY", bits=1, syntax=uid.ExplicitVRLittleEndian, measures=None, **changes):
    """The frames are shuffled, the empty ones omitted, and their rows run against the scan's."""
    places = [(n, k) for n in ([0] if kind == "LABELMAP" else [1, 2]) for k in range(7)]
    frames = [(n, k, (labels[::-1, :, k] == n if n else labels[::-1, :, k]).T.astype("u1")) for n, k in places]
    frames = [frames[n] for n in np.random.default_rng(2).permutation(len(frames)) if frames[n][2].any()]
    d = item(**{**dict(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.66." + ("7" if kind == "LABELMAP" else "4"), SOPInstanceUID=uid.generate_uid(),
        SeriesInstanceUID=uid.generate_uid(), StudyInstanceUID="1.2.3", FrameOfReferenceUID="1.2.4", Modality="SEG",
        SpecificCharacterSet="ISO_IR 100", PatientID="7", PatientName="Test^Mask", SegmentationType=kind, Rows=9, Columns=23,
        NumberOfFrames=len(frames), SamplesPerPixel=1, BitsAllocated=bits, BitsStored=bits, HighBit=bits - 1, PixelRepresentation=0,
        PhotometricInterpretation="MONOCHROME2"), **changes})
    d.SegmentSequence = [item(SegmentNumber=2, SegmentLabel="Core"), item(SegmentNumber=1, SegmentLabel="Ödem")]
    d.SharedFunctionalGroupsSequence = [item(
        PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, -1, 0])],
        PixelMeasuresSequence=[item(PixelSpacing=[2, 1], **(measures or dict(SpacingBetweenSlices=3)))])]
    d.PerFrameFunctionalGroupsSequence = [item(
        PlanePositionSequence=[item(ImagePositionPatient=[-12, -5, 20 + 3 * k])],
        SegmentIdentificationSequence=[item(ReferencedSegmentNumber=n)]) for n, k, _ in frames]
    pixels = encode([frame for _, _, frame in frames])
    d.add_new("PixelData", "OB", encapsulate(pixels) if syntax == uid.RLELossless else pixels + bytes(len(pixels) % 2))
    d["PixelData"].is_undefined_length = syntax == uid.RLELossless
    d.file_meta = FileMetaDataset()
    d.file_meta.TransferSyntaxUID = syntax
    d.is_little_endian, d.is_implicit_VR = True, syntax == uid.ImplicitVRLittleEndian
    d.save_as(name + ".dcm", write_like_original=False)


seg("binary", pack)
seg("implicit", pack, syntax=uid.ImplicitVRLittleEndian)
seg("deflated", pack, syntax=uid.DeflatedExplicitVRLittleEndian)
seg("gapped", pack, measures=dict(SliceThickness=2))
seg("rle", lambda frames: [rle(f.tobytes()) for f in frames], syntax=uid.RLELossless)
seg("rlepacked", lambda frames: [rle(pack(f)) for f in frames], syntax=uid.RLELossless)
seg("padded", lambda frames: b"".join(pack(f[:, :21]) for f in frames), Columns=21)
seg("fractional", lambda frames: (np.array(frames) * 100 + 60).tobytes(), "FRACTIONAL", 8, MaximumFractionalValue=255)
seg("labelmap", lambda frames: np.array(frames, "<u2").tobytes(), "LABELMAP", 16)
seg("short", lambda frames: pack(frames[1:]))
seg("stranger", pack, PatientID="8")
seg("moved", pack, FrameOfReferenceUID="1.2.5")
seg("later", pack, FrameOfReferenceUID="1.2.5", StudyInstanceUID="1.2.6", measures=dict(SpacingBetweenSlices=3))
