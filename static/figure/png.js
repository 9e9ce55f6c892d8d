// A canvas's PNG states no resolution, so a word processor would place it at the wrong size.

export const MM_PER_INCH = 25.4;
const AFTER_HEADER = 33;

/** The same PNG with a pHYs chunk. */
export function withResolution(png, dpi) {
  const chunk = new Uint8Array(21);
  const numbers = new DataView(chunk.buffer);
  numbers.setUint32(0, 9);
  chunk.set(new TextEncoder().encode("pHYs"), 4);
  for (const offset of [8, 12]) numbers.setUint32(offset, Math.round((1000 * dpi) / MM_PER_INCH));
  chunk[16] = 1; // The unit is the metre.
  numbers.setUint32(17, crc32(chunk.subarray(4, 17)));
  const whole = new Uint8Array(png.length + chunk.length);
  whole.set(png.subarray(0, AFTER_HEADER));
  whole.set(chunk, AFTER_HEADER);
  whole.set(png.subarray(AFTER_HEADER), AFTER_HEADER + chunk.length);
  return whole;
}

function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
