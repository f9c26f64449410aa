"use strict";
// Two ways to paint a scene: regl-scatterplot where there is WebGL, and plain pixels anywhere.

function sizeCanvas(canvas, ratio = devicePixelRatio) {
  canvas.width = Math.max(1, Math.round(canvas.clientWidth * ratio));
  canvas.height = Math.max(1, Math.round(canvas.clientHeight * ratio));
}

/** Blends the dots into an image by hand, which is many times quicker than a canvas path for each. */
function paintPixels(canvas, scene, camera, enlarge = 1) {
  const { x, y, codes, palette, order } = scene;
  const { width, height } = canvas;
  const image = new ImageData(width, height);
  const pixels = image.data.fill(255);
  const { left, top, scale, diameter } = viewport(scene, camera, width, height);
  const edge = (enlarge * diameter) / 2 + 0.5;
  const shades = palette.map((hex) => parseInt(hex.slice(1), 16));
  const { opacity } = report.dot;
  for (const i of order) {
    const across = left + x[i] * scale - 0.5;
    const down = top - y[i] * scale - 0.5;
    const shade = shades[codes[i]];
    for (let row = Math.max(0, Math.ceil(down - edge)); row < Math.min(height, down + edge); row++) {
      for (let col = Math.max(0, Math.ceil(across - edge)); col < Math.min(width, across + edge); col++) {
        const cover = edge - Math.sqrt((col - across) * (col - across) + (row - down) * (row - down));
        if (cover <= 0) continue;
        const weight = opacity * Math.min(cover, 1);
        const at = 4 * (row * width + col);
        pixels[at] += weight * ((shade >> 16) - pixels[at]);
        pixels[at + 1] += weight * (((shade >> 8) & 255) - pixels[at + 1]);
        pixels[at + 2] += weight * ((shade & 255) - pixels[at + 2]);
      }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function pixelPainter(canvas) {
  return {
    name: "canvas",
    paint(scene, camera) {
      sizeCanvas(canvas);
      paintPixels(canvas, scene, camera);
    },
  };
}

/** Returns null where WebGL, or an extension that regl-scatterplot needs, is lacking. */
function webglPainter(canvas, onLost) {
  const probe = html("canvas").getContext("webgl");
  const needed = ["OES_texture_float", "OES_element_index_uint", "WEBGL_color_buffer_float", "EXT_float_blend"];
  if (!needed.every((name) => probe?.getExtension(name))) return null;

  // Its own canvas is at most the size of the screen, which cuts off the picture on a zoomed-out page.
  const renderer = reglScatterplot.createRenderer({ canvas: html("canvas") });
  renderer.canvas.addEventListener("webglcontextlost", onLost);
  const plot = reglScatterplot.create({
    renderer,
    canvas,
    antiAliasing: 1,
    backgroundColor: "#ffffff",
    colorBy: "valueA",
    opacity: report.dot.opacity,
    pointScaleMode: "constant",
    spatialIndexUseWorker: false,
  });
  let shown, size, spatialIndex;
  return {
    name: "webgl",
    async paint(scene, camera) {
      const { clientWidth: width, clientHeight: height } = canvas.parentNode;
      if (size !== `${width} ${height} ${devicePixelRatio}`) {
        size = `${width} ${height} ${devicePixelRatio}`;
        renderer.resize(width, height);
        renderer.refresh();
        await plot.set({ width, height });
      }
      const { scale, diameter } = viewport(scene, camera, width, height);
      const zoom = (2 * scale) / height;
      const cameraView = [zoom, 0, 0, 0, 0, zoom, 0, 0, 0, 0, 1, 0, -camera.x * zoom, -camera.y * zoom, 0, 1];
      const ready = plot.set({ cameraView, pointSize: diameter, pointColor: scene.palette });
      if (scene === shown) return ready;
      shown = scene;
      const points = Array.from(scene.order, (i) => [scene.x[i], scene.y[i], scene.codes[i]]);
      await plot.draw(points, { zDataType: "categorical", spatialIndex });
      // The view finds points itself, the same way for both painters, so the index need not be built again.
      spatialIndex = plot.get("spatialIndex");
    },
  };
}

/** Returns paint(scene, camera), which skips to the newest request and turns to pixels if WebGL fails. */
function createPainter(canvas) {
  let painter, wanted, last;
  const use = (next) => {
    painter = next;
    document.body.dataset.painter = painter.name;
    $("painter").textContent = painter.name === "webgl" ? "Drawn with regl-scatterplot." : "Drawn without WebGL.";
  };
  const fallBack = () => {
    const fresh = html("canvas", { id: canvas.id });
    $(canvas.id).replaceWith(fresh);
    use(pixelPainter(fresh));
    if (last) painter.paint(...last);
  };
  try {
    use(webglPainter(canvas, fallBack) ?? pixelPainter(canvas));
  } catch {
    fallBack();
  }
  const stage = $("stage");
  return async (...request) => {
    wanted = last = request;
    if (stage.ariaBusy === "true" && painter.name === "webgl") return;
    stage.ariaBusy = "true";
    while (wanted) {
      const next = wanted;
      wanted = null;
      try {
        await painter.paint(...next);
      } catch {
        fallBack();
      }
    }
    stage.ariaBusy = "false";
  };
}
