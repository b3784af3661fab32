// Thousands of links as faint lines, pixel by pixel. The canvas's own strokes would be too slow
// without a graphics card, and so many arrowheads could not be read anyway.

const MOST_ARROWS = 800;

class DenseLinks {
  constructor() {
    this.canvas = document.createElement("canvas");
  }

  draw(context, pairs, width, height, strength) {
    if (this.image?.width !== width || this.image.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.image = new ImageData(width, height);
      this.ink = new Uint16Array(width * height);
    }
    const ink = this.ink.fill(0);
    for (const { from, to, mutual, stale } of pairs) {
      addLine(ink, width, height, from, to, stale ? 1 : mutual ? 6 : 3);
    }
    const opacity = Math.ceil((strength * 600) / Math.sqrt(pairs.length));
    const colour = INK.dense;
    const pixels = new Int32Array(this.image.data.buffer);
    for (let at = 0; at < ink.length; at++) {
      pixels[at] = (Math.min(200, ink[at] * opacity) << 24) | colour;
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    context.drawImage(this.canvas, 0, 0);
  }
}

// Steps along the line in whole 1,024ths of a pixel.
function addLine(ink, width, height, from, to, amount) {
  const steps = Math.max(Math.abs(to.left - from.left), Math.abs(to.top - from.top)) | 0;
  const dx = ((1024 * (to.left - from.left)) / steps) | 0;
  const dy = ((1024 * (to.top - from.top)) / steps) | 0;
  let x = (1024 * from.left) | 0;
  let y = (1024 * from.top) | 0;
  for (let k = 0; k < steps; k++) {
    const column = (x = (x + dx) | 0) >> 10;
    const row = (y = (y + dy) | 0) >> 10;
    if (column >= 0 && row >= 0 && column < width && row < height)
      ink[row * width + column] += amount;
  }
}
