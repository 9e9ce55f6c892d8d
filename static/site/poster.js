// The recurrence plot that can be explored while Python loads. index.html inlines this module
// with its data from dashboard/site/pictures.py, so that it needs no request.
export function showPoster({ png, signal, fs, startS, states, caption, tabs }) {
  const STRIP = 56;
  const AXIS = 40;
  const SMALLEST = 200;
  const canvas = document.getElementById("poster");
  const tab = new URLSearchParams(location.search).get("embed");
  if (tabs.includes(tab)) {
    // A frame shows one tab alone, so another's figure would mislead.
    canvas.replaceWith(Object.assign(new Image(), { id: "preview", src: `previews/${tab}.svg`, alt: "" }));
    return;
  }
  const context = canvas.getContext("2d");
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  const [low, high] = [Math.min(...signal), Math.max(...signal)];
  const whole = { x: 0, y: 0, span: states }; // The lower left corner and the side, in states.
  let view = whole;
  const pictures = []; // Each half the size of the one before. A browser's own would stay in its caches.
  let square;

  function draw() {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!canvas.isConnected) return release();
    if (!width) return;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    context.scale(devicePixelRatio, devicePixelRatio);
    const side = Math.max(Math.min(width, height) - STRIP - AXIS - 8, 50);
    square = { left: (width - side + STRIP + AXIS) / 2, bottom: side + 6, side, scale: side / view.span };
    context.translate(square.left, square.bottom);
    drawPlot();
    drawAxis(view.x, 1);
    context.rotate(-Math.PI / 2);
    drawAxis(view.y, -1);
    document.documentElement.dataset.poster = "shown";
  }

  /** The app has taken over. The decoded pictures take some 25 MB. */
  function release() {
    for (const picture of pictures) picture.close();
    canvas.width = canvas.height = 0;
  }

  function drawPlot() {
    const { side, scale } = square;
    context.strokeStyle = colour("line");
    context.strokeRect(0, -side, side, side);
    context.save();
    context.rect(0, -side, side, side);
    context.clip();
    context.imageSmoothingEnabled = scale < 1;
    const image = pictures.findLast(({ width }) => width >= states * scale * devicePixelRatio) ?? pictures[0];
    context.drawImage(image, -view.x * scale, (view.y - states) * scale, states * scale, states * scale);
    context.restore();
  }

  /** The signal and its times along the current x axis; `outward` is the side they lie on. */
  function drawAxis(first, outward) {
    const { side, scale } = square;
    const level = (value) => ((value - low) / (high - low)) * (STRIP - 8);
    context.beginPath();
    for (let i = Math.max(Math.ceil(first), 0); i < Math.min(first + view.span, states); i++) {
      context.lineTo((i - first) * scale, (outward > 0 ? STRIP : -6) - level(signal[i]));
    }
    context.strokeStyle = colour("accent");
    context.stroke();
    Object.assign(context, { fillStyle: colour("muted"), textAlign: "center", textBaseline: "middle" });
    context.font = `12px ${colour("font")}`;
    const step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2].find((s) => s * fs * scale > 50) ?? 5;
    for (let k = Math.ceil(first / fs / step); k * step * fs <= first + view.span; k++) {
      context.fillText(+(startS + k * step).toFixed(2), (k * step * fs - first) * scale, outward * (STRIP + 12));
    }
    context.fillText("Time (s)", side / 2, outward * (STRIP + 30));
  }

  function move(x, y, span = view.span) {
    const inSight = (corner) => Math.min(Math.max(corner, -0.8 * span), states - 0.2 * span);
    view = { x: inSight(x), y: inSight(y), span };
    draw();
  }

  /** Zoom about a point, given as shares of the square's side. */
  function zoom(factor, across = 0.5, up = 0.5) {
    const span = Math.min(Math.max(view.span * factor, 20), states);
    move(view.x + across * (view.span - span), view.y + up * (view.span - span), span);
  }

  canvas.onpointerdown = (down) => {
    const from = view;
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = ({ clientX, clientY }) =>
      move(from.x - (clientX - down.clientX) / square.scale, from.y + (clientY - down.clientY) / square.scale);
  };
  canvas.onlostpointercapture = () => (canvas.onpointermove = null);
  canvas.ondblclick = () => move(whole.x, whole.y, whole.span);
  canvas.onwheel = (event) => {
    event.preventDefault();
    const { left, bottom, side } = square;
    zoom(1.2 ** Math.sign(event.deltaY), (event.offsetX - left) / side, (bottom - event.offsetY) / side);
  };
  canvas.onkeydown = ({ key }) => {
    const [dx, dy] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[key] ?? [0, 0];
    move(view.x + (dx * view.span) / 10, view.y + (dy * view.span) / 10);
    if (key === "+" || key === "-") zoom(key === "+" ? 1 / 1.5 : 1.5);
  };
  canvas.nextElementSibling.textContent = caption;
  createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt(0))])).then(async (first) => {
    pictures.push(first);
    for (let side = first.width >> 1; side > SMALLEST; side >>= 1) {
      pictures.push(await createImageBitmap(pictures.at(-1), { resizeWidth: side, resizeHeight: side }));
    }
    if (canvas.isConnected) new ResizeObserver(draw).observe(canvas);
    else release();
  });
}
