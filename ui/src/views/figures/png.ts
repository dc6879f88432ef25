// Writes a resolution into a PNG, which a canvas cannot do.

type Bytes = Uint8Array<ArrayBuffer>;

const signatureLength = 8;
/** A chunk's length, type and CRC. */
const framing = 12;
const inchesPerMetre = 1000 / 25.4;

/** The parts of the same picture with a pHYs chunk after its header, in place of any that it had. */
export function withResolution(png: Bytes, dpi: number): Bytes[] {
  const view = new DataView(png.buffer, png.byteOffset);
  const parts = [png.subarray(0, signatureLength)];
  for (let start = signatureLength; start < png.length; ) {
    const end = start + framing + view.getUint32(start);
    const type = String.fromCharCode(...png.subarray(start + 4, start + 8));
    if (type !== "pHYs") parts.push(png.subarray(start, end));
    if (type === "IHDR") parts.push(resolutionChunk(dpi));
    start = end;
  }
  return parts;
}

/** Pixels per unit along x and y, and 1 for the metre. */
function resolutionChunk(dpi: number): Bytes {
  const chunk = new Uint8Array(framing + 9);
  const view = new DataView(chunk.buffer);
  view.setUint32(0, 9);
  chunk.set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) view.setUint32(at, Math.round(dpi * inchesPerMetre));
  view.setUint8(16, 1);
  view.setUint32(17, crc32(chunk.subarray(4, 17)));
  return chunk;
}

function crc32(bytes: Bytes): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
