// Paints the arena.
import { COLOURS, HEIGHT, SHIP_RADIUS, WIDTH } from "./world.js";

const TRAIL_FRAMES = 22;
const BURST_MS = 450;

export function createPainter(canvas) {
  const scale = Math.min(2, devicePixelRatio);
  Object.assign(canvas, { width: WIDTH * scale, height: HEIGHT * scale });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  Object.assign(pen, { lineCap: "round", textAlign: "center", font: "600 14px system-ui, sans-serif" });
  let trails = new Map();
  let stars = [];
  let bursts = [];

  function disc(x, y, radius, colour) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function glow(x, y, radius, colour) {
    const light = pen.createRadialGradient(x, y, 0, x, y, radius);
    light.addColorStop(0, `${colour}66`);
    light.addColorStop(1, `${colour}00`);
    disc(x, y, radius, light);
  }

  function paintStar({ x, y }, now) {
    glow(x, y, 34, "#ffd166");
    pen.fillStyle = "#ffe08a";
    pen.beginPath();
    for (let point = 0; point < 10; point++) {
      const [angle, radius] = [now / 900 + x + (point * Math.PI) / 5, point % 2 ? 5.5 : 13];
      pen.lineTo(x + Math.sin(angle) * radius, y - Math.cos(angle) * radius);
    }
    pen.fill();
  }

  function paintShip({ x, y, vx, vy, colour: index }, trail, name, mine) {
    const colour = COLOURS[index] ?? COLOURS[0];
    for (const [age, point] of trail.entries())
      disc(point.x, point.y, (SHIP_RADIUS * age) / trail.length, `${colour}1c`);
    glow(x, y, 56, colour);
    if (mine) disc(x, y, SHIP_RADIUS + 3, "#fff");
    disc(x, y, SHIP_RADIUS, colour);
    for (const side of [-6, 6]) {
      disc(x + side + vx / 2, y - 2 + vy / 2, 5, "#fff");
      disc(x + side + vx * 0.8, y - 2 + vy * 0.8, 2.5, "#0b1020");
    }
    pen.fillStyle = "#e8ecff";
    pen.fillText(name, x, y < 50 ? y + 40 : y - 28, 140);
  }

  return (world, lobby) => {
    const now = performance.now();
    pen.clearRect(0, 0, WIDTH, HEIGHT);
    if (!world) return;
    const eaten = stars.filter((star, index) => star.x !== world.stars[index]?.x);
    bursts = [...bursts.filter(({ at }) => now - at < BURST_MS), ...eaten.map((star) => ({ ...star, at: now }))];
    stars = world.stars;
    for (const { x, y, at } of bursts)
      disc(x, y, 14 + (now - at) / 9, `rgb(255 224 138 / ${0.4 * (1 - (now - at) / BURST_MS)})`);
    for (const star of stars) paintStar(star, now);
    const ships = Object.entries(world.ships);
    trails = new Map(ships.map(([id, ship]) => [id, [...(trails.get(id) ?? []).slice(-TRAIL_FRAMES), ship]]));
    for (const [id, ship] of ships) paintShip(ship, trails.get(id), lobby.members.get(id)?.name ?? "", id === lobby.me);
  };
}
