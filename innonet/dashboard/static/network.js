// The network on a canvas: hover, click, drag and zoom.

class NetworkView {
  constructor({ onSelect, onLink }) {
    this.layout = new Layout();
    this.denseLinks = new DenseLinks();
    this.camera = { x: 0, y: 0, scale: 1, follows: true };
    this.canvas = h("canvas.canvas", { role: "img", "aria-label": "The network of firms" });
    this.canvas.firmPosition = (i) => this.onScreen(this.layout.firms[i]); // for tests
    this.tip = h("div.tip", { hidden: true });
    this.legend = new Legend();
    this.caption = h("div.caption", { hidden: true });
    this.tools = h("div.tools", {}, button("Fit", "Show all firms", () => this.fit()));
    const foot = h("div.foot", {}, this.caption, this.tools);
    const stage = h("div.stage", {}, this.canvas, this.tip, foot);
    this.element = h("div.network", {}, stage, this.legend.element);
    this.selected = this.hovered = null;
    this.listen(onSelect, onLink);
    this.observer = new ResizeObserver(() => this.wake());
    this.observer.observe(this.canvas);
  }

  update(state, answer) {
    this.state = state;
    if (answer.run) {
      this.layout.resize(state.run.labels.length);
      if (this.layout.isFixed || state.run.places) this.camera.placed = false;
      this.layout.fix(state.run.places);
      this.hovered = null;
      this.topUtility = 0;
      this.camera.follows = true;
    }
    if (!state.frame) return;
    if (answer.network || answer.run) {
      if (this.layout.follow(state.network.numbers, !answer.run)) this.hovered = this.drag = null;
      const isFaded = state.network.roles.map((role) => role === state.run.fadedRole);
      this.layout.setLinks(state.network.links, isFaded);
      this.legend.show(state);
    }
    // Sizes are relative to a slowly fading record, so that a general fall shows.
    this.topUtility = Math.max(0.998 * this.topUtility, ...state.frame.utilities);
    this.selected = state.frame.firm?.number ?? null;
    this.caption.hidden = !state.frame.trial;
    setText(this.caption, state.frame.trial?.text ?? "");
    this.wake();
  }

  redraw() {
    if (this.state?.frame) this.legend.show(this.state);
    this.wake();
  }

  fit() {
    this.camera.follows = true;
    this.wake();
  }

  wake() {
    this.ticksLeft = 90; // long enough for sizes and the camera to ease into place
    this.request ??= requestAnimationFrame(() => this.animate());
  }

  animate() {
    this.request = null;
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!this.state?.frame || !this.width || !this.height) return;
    const moving = this.layout.tick(this.width / this.height);
    if (this.camera.follows && !this.drag) this.follow();
    this.draw();
    if (moving) this.wake();
    else if (this.ticksLeft-- > 0) this.request = requestAnimationFrame(() => this.animate());
  }

  follow() {
    const { camera } = this;
    const [xs, ys] = ["x", "y"].map((axis) => this.layout.firms.map((firm) => firm[axis]));
    const [left, right] = [Math.min(...xs), Math.max(...xs)];
    const [top, bottom] = [Math.min(...ys), Math.max(...ys)];
    const scale = Math.min(
      2.5,
      this.width / (right - left + 60),
      this.height / (bottom - top + 60),
    );
    const ease = camera.placed ? 0.06 : 1;
    camera.placed = true;
    camera.x += ease * ((left + right) / 2 - camera.x);
    camera.y += ease * ((top + bottom) / 2 - camera.y);
    camera.scale += ease * (scale - camera.scale);
  }

  onScreen({ x, y }) {
    const { camera, width, height } = this;
    return [(x - camera.x) * camera.scale + width / 2, (y - camera.y) * camera.scale + height / 2];
  }

  draw() {
    const { context } = clearedContext(this.canvas);
    const { firms } = this.layout;
    const { run, frame, network } = this.state;
    // Firms grow more slowly than the picture, and are smaller in a crowd.
    const { scale } = this.camera;
    const crowding = this.layout.isFixed ? 1 : Math.min(1, (40 / firms.length) ** 0.25);
    this.zoom = Math.min(scale ** 0.8, scale ** 0.4) * crowding;
    firms.forEach((firm, i) => {
      const wanted = 8 + 11 * Math.sqrt(Math.max(0, frame.utilities[i]) / (this.topUtility || 1));
      firm.radius += 0.15 * (wanted - firm.radius);
      [firm.left, firm.top] = this.onScreen(firm);
      firm.size = firm.radius * this.zoom;
    });
    this.drawAllLinks(context, firms[this.hovered ?? this.selected]);
    for (const { firm, other, added, inward } of network.lastChange) {
      context.setLineDash(added ? [] : [6, 5]);
      const [giver, receiver] = inward ? [other, firm] : [firm, other];
      const isMutual = !run.words.oneWay || (added && this.layout.has(receiver, giver));
      const link = { from: firms[giver], to: firms[receiver], mutual: isMutual };
      if (other !== null) this.drawLinks(context, [link], INK.change, 3);
      context.setLineDash([]);
      this.drawRing(context, firms[firm], 3, INK.change);
    }
    if (firms[frame.trial?.firm]) this.drawTrial(context, frame.trial);
    firms.forEach((firm, i) => this.drawFirm(context, firm, i));
    if (this.selected !== null) this.drawRing(context, firms[this.selected], 6, INK.text);
    if (this.zoom >= 0.8) firms.forEach((firm, i) => this.drawLabel(context, firm, i));
    this.showTip();
  }

  drawTrial(context, { firm, other }) {
    const { firms } = this.layout;
    context.setLineDash([2, 4]);
    const link = { from: firms[firm], to: firms[other], mutual: false };
    if (link.to) this.drawLinks(context, [link], INK.text, 2);
    this.drawRing(context, firms[firm], 3, INK.text);
    context.setLineDash([]);
  }

  // The links of the firm in focus stand out from the rest.
  drawAllLinks(context, focus) {
    const { pairs } = this.layout;
    let width = Math.max(
      0.7,
      Math.min(1.5, this.camera.scale * 1.2, 16 / Math.sqrt(pairs.length + 1)),
    );
    const draw = (test, colour) => {
      const chosen = pairs.filter(test);
      this.drawLinks(
        context,
        chosen.filter((pair) => !pair.mutual),
        colour ?? INK.oneWay,
        width,
      );
      const mutualWidth = pairs.length > 120 && !focus ? 1 : 2.4 * width;
      this.drawLinks(
        context,
        chosen.filter((pair) => pair.mutual),
        colour ?? INK.mutual,
        mutualWidth,
      );
    };
    const inFocus = (pair) => pair.from === focus || pair.to === focus;
    if (pairs.length > MOST_ARROWS) {
      this.denseLinks.draw(context, pairs, this.width, this.height, focus ? 0.4 : 1);
    } else {
      draw((pair) => pair.stale && !inFocus(pair), INK.stale);
      draw((pair) => !pair.stale && !inFocus(pair), focus && INK.aside);
    }
    width = Math.max(width, 1.4);
    draw(inFocus);
  }

  drawLinks(context, pairs, colour, width) {
    const head = Math.max(5, Math.min(13, 9 * this.zoom));
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
    // Many short paths draw far faster than one that crosses itself.
    const isRing = this.layout.isFixed && !this.layout.period;
    const pieces = this.layout.period ? pairs.flatMap((pair) => this.onTorus(pair)) : pairs;
    for (const { from, to, mutual } of pieces) {
      const distance = Math.hypot(to.left - from.left, to.top - from.top) || 1;
      const [ux, uy] = [(to.left - from.left) / distance, (to.top - from.top) / distance];
      const [x, y] = [to.left - ux * (to.size + head), to.top - uy * (to.size + head)];
      context.beginPath();
      context.moveTo(from.left, from.top);
      if (isRing) context.quadraticCurveTo(...this.bend(from, to), to.left, to.top);
      else context.lineTo(mutual ? to.left : x, mutual ? to.top : y);
      context.stroke();
      if (mutual) continue;
      context.beginPath();
      context.moveTo(x + ux * head, y + uy * head);
      context.lineTo(x - 0.4 * head * uy, y + 0.4 * head * ux);
      context.lineTo(x + 0.4 * head * uy, y - 0.4 * head * ux);
      context.fill();
    }
  }

  // On a ring, links bend towards the centre, or those between near firms would lie under others.
  bend(from, to) {
    const chord = Math.hypot(to.x - from.x, to.y - from.y) / (Math.hypot(from.x, from.y) || 1);
    const part = Math.max(0, 1 - 0.6 * chord) / 2;
    return this.onScreen({ x: part * (from.x + to.x), y: part * (from.y + to.y) });
  }

  // A link across an edge of the torus leaves on one side, and arrives on the other.
  onTorus({ from, to, mutual }) {
    const side = this.layout.period * this.camera.scale;
    const whole = [to.left - from.left, to.top - from.top];
    const [dx, dy] = whole.map((length) => length - side * Math.round(length / side));
    if (dx === whole[0] && dy === whole[1]) return [{ from, to, mutual }];
    const beside = (firm, part) => ({ left: firm.left + part * dx, top: firm.top + part * dy });
    return [
      { from, to: { ...beside(from, 0.6), size: 0 }, mutual: true },
      { from: beside(to, -0.6), to, mutual },
    ];
  }

  drawRing(context, firm, gap, colour) {
    Object.assign(context, { strokeStyle: colour, lineWidth: 2.5 });
    context.beginPath();
    context.arc(firm.left, firm.top, firm.size + gap, 0, 2 * Math.PI);
    context.stroke();
  }

  drawFirm(context, firm, i) {
    const { run, network } = this.state;
    const colour = network.colouring?.colours[i] ?? run.colours[network.roles[i]];
    firm.isPale = colour === run.fadedColour;
    context.fillStyle = fillColour(colour, run);
    context.strokeStyle = firm.isPale ? INK.fadedOutline : INK.outline;
    context.lineWidth = 1;
    context.beginPath();
    context.arc(firm.left, firm.top, firm.size, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  drawLabel(context, firm, i) {
    const letters = [...(this.state.network.marks ?? this.state.run.labels)[i]];
    const label = letters.length > 16 ? `${letters.slice(0, 15).join("")}…` : letters.join("");
    const height = Math.round(Math.max(10, Math.min(15, 11 * this.zoom)));
    Object.assign(context, { font: `${height}px ${FONT}`, textAlign: "center" });
    context.textBaseline = "middle";
    const width = /^[ -~]{0,2}$/.test(label) ? 0 : context.measureText(label).width;
    let [x, y, colour] = [firm.left, firm.top + 0.5, LIGHT.text];
    if (width >= 1.9 * firm.size) {
      // Below the firm, on a patch that hides the links behind it.
      [y, colour] = [firm.top + firm.size + 4 + height / 2, INK.text];
      if (x > 0 && x < this.width) x = Math.max(width / 2, Math.min(this.width - width / 2, x));
      context.fillStyle = INK.paper;
      context.fillRect(x - width / 2 - 2, y - height / 2 - 1, width + 4, height + 2);
    }
    context.fillStyle = firm.isPale ? INK.fadedText : colour;
    context.fillText(label, x, y);
  }

  showTip() {
    const i = this.hovered;
    this.tip.hidden = i === null;
    if (i === null) return;
    const { run, network, frame } = this.state;
    const firm = this.layout.firms[i];
    const facts = [network.roles[i], `${run.words.size} ${short(frame.utilities[i])}`];
    if (network.colouring) facts.push(`${frame.colourBy} ${network.colouring.values[i]}`);
    setText(this.tip, `Firm ${run.labels[i]}: ${facts.join(", ")}`);
    const left = Math.max(0, Math.min(firm.left + firm.size + 6, this.width - this.tip.offsetWidth));
    this.tip.style.transform = `translate(${left}px, ${Math.max(0, firm.top - firm.size - 26)}px)`;
  }

  firmAt({ offsetX, offsetY }) {
    const near = (firm) => Math.hypot(firm.left - offsetX, firm.top - offsetY) <= firm.size + 3;
    const i = this.layout.firms.findLastIndex(near);
    return i < 0 ? null : i;
  }

  listen(onSelect, onLink) {
    const { canvas, camera, layout } = this;
    canvas.onpointerdown = (event) => {
      this.drag = { firm: this.firmAt(event), x: event.offsetX, y: event.offsetY, moved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const drag = this.drag;
      if (!drag) {
        this.hovered = this.firmAt(event);
        canvas.style.cursor = this.hovered === null ? "grab" : "pointer";
      } else if (drag.moved || Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > 4) {
        const [dx, dy] = [
          (event.offsetX - drag.x) / camera.scale,
          (event.offsetY - drag.y) / camera.scale,
        ];
        Object.assign(drag, { x: event.offsetX, y: event.offsetY, moved: true });
        const firm = layout.firms[drag.firm];
        if (firm) {
          Object.assign(firm, { x: firm.x + dx, y: firm.y + dy, held: true });
          layout.heat = Math.max(layout.heat, 0.3);
        } else {
          Object.assign(camera, { x: camera.x - dx, y: camera.y - dy, follows: false });
        }
      }
      this.wake();
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      const drag = this.drag;
      this.drag = null;
      this.clicked = drag && !drag.moved && event.type === "pointerup" ? drag : null;
    };
    // By the second half of a double click, the firm may have moved away.
    canvas.onclick = once((event) => {
      if (!this.clicked || !this.state?.frame) return;
      const { run, network, frame } = this.state;
      const [{ firm }, { numbers }] = [this.clicked, network];
      if (!event.shiftKey || !run.editable || this.selected === null)
        return onSelect(numbers[firm] ?? null);
      if (firm === null) return;
      const linked = !frame.firm.receivers.includes(firm);
      onLink({ giver: numbers[this.selected], receiver: numbers[firm], linked });
    });
    canvas.ondblclick = (event) => {
      if (event.shiftKey) return;
      for (const firm of layout.firms) firm.held = false;
      if (layout.isFixed) layout.fix(this.state.run.places);
      layout.heat = 1;
      this.fit();
    };
    canvas.onpointerleave = () => {
      this.hovered = null;
      this.wake();
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const scale = Math.min(8, Math.max(0.1, camera.scale * Math.exp(-0.0015 * event.deltaY)));
      const shift = 1 / camera.scale - 1 / scale; // keeps the point under the pointer in place
      camera.x += (event.offsetX - this.width / 2) * shift;
      camera.y += (event.offsetY - this.height / 2) * shift;
      Object.assign(camera, { scale, follows: false });
      this.wake();
    };
  }

  close() {
    this.observer.disconnect();
    cancelAnimationFrame(this.request);
  }
}
