// What a failing Redis, or another server, does to work that is under way.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { gate } from "../operator/support.js";
import { connect, sayHello, serve } from "../server/raw-client.js";
import { startRedis } from "../support/redis.js";

const readiness = ({ port }) =>
  expect.poll(async () => (await fetch(`http://127.0.0.1:${port}/ready`)).status, { interval: 20, timeout: 20_000 });

async function persistentRedis() {
  const redis = await startRedis({ persistent: true });
  onTestFinished(() => redis.close());
  return redis;
}

test("nobody is called from the login queue, only to be refused, while Redis is down", async () => {
  const redis = await persistentRedis();
  const server = await serve({ redis: redis.url, loginQueue: { players: 1 } });
  const inside = await connect(server);
  const waiting = await sayHello(server);
  await waiting.next("queued");
  await redis.kill();
  await readiness(server).toBe(503);
  inside.send({ type: "bye" });
  await inside.closed;
  // Several turns of the queue, in which nothing must happen.
  await sleep(400);
  expect(waiting.all("refused")).toEqual([]);
  await redis.start();
  expect(await waiting.next("welcome")).toMatchObject({ protocol: 1 });
});

test("a server whose Redis is full is not ready, until there is room again", async () => {
  const redis = await persistentRedis();
  const server = await serve({ redis: redis.url });
  await redis.command("config", "set", "maxmemory", "1");
  await readiness(server).toBe(503);
  await redis.command("config", "set", "maxmemory", "0");
  await readiness(server).toBe(200);
});

test("a player who is thrown off by another server during its join hook takes no seat", async () => {
  const redis = await persistentRedis();
  const [asked, answer] = [gate(), gate()];
  const join = () => {
    asked.open();
    return answer.opened;
  };
  const adminToken = "an-admin-token-for-the-tests";
  const [here, there] = [
    await serve({ redis: redis.url, hooks: { before: { join } } }),
    await serve({ redis: redis.url, adminToken }),
  ];
  const [owner, thrown, late] = [await connect(here), await connect(here), await connect(here)];
  const { code } = await owner.create();
  thrown.send({ type: "join", request: 1, lobby: code });
  await asked.opened;
  const erased = await fetch(`http://127.0.0.1:${there.port}/admin/v1/players/${thrown.id}`, {
    method: "DELETE",
    headers: { authorization: `Bearer ${adminToken}` },
  });
  expect(erased.ok).toBe(true);
  await thrown.closed;
  answer.open();
  expect((await late.join(code)).members.map(({ id }) => id)).toEqual([owner.id, late.id]);
});
