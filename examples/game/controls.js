// Steering by arrow keys or WASD, or by dragging a finger or the mouse anywhere on the arena.
const KEYS = {
  ArrowLeft: [-1, 0],
  KeyA: [-1, 0],
  ArrowRight: [1, 0],
  KeyD: [1, 0],
  ArrowUp: [0, -1],
  KeyW: [0, -1],
  ArrowDown: [0, 1],
  KeyS: [0, 1],
};
const FULL_DRAG_PIXELS = 40;

/** Returns the function that gives the present direction. */
export function watchControls(arena) {
  const held = new Set();
  let drag;
  addEventListener("keydown", (event) => {
    if (!KEYS[event.code] || event.target.type === "text") return;
    held.add(event.code);
    event.preventDefault();
  });
  addEventListener("keyup", (event) => held.delete(event.code));
  addEventListener("blur", () => held.clear());
  arena.addEventListener("pointerdown", (event) => {
    document.activeElement.blur();
    arena.setPointerCapture(event.pointerId);
    drag = { from: event, to: event };
  });
  arena.addEventListener("pointermove", (event) => drag && Object.assign(drag, { to: event }));
  arena.addEventListener("lostpointercapture", () => {
    drag = undefined;
  });

  return () => {
    if (drag)
      return { x: (drag.to.x - drag.from.x) / FULL_DRAG_PIXELS, y: (drag.to.y - drag.from.y) / FULL_DRAG_PIXELS };
    return [...held].reduce((sum, key) => ({ x: sum.x + KEYS[key][0], y: sum.y + KEYS[key][1] }), { x: 0, y: 0 });
  };
}
