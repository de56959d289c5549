// Servers with the admin API on, players on them, and a caller that holds every answer to the API's own description.
import { expect, onTestFinished } from "vitest";
import { z } from "zod";
import { createServer } from "../../dist/signaling/index.js";
import { connect } from "../../dist/src/node.js";
import { startRedis } from "../support/redis.js";

export const TOKEN = "an-admin-token-for-the-tests";
export const AUTHORIZED = { authorization: `Bearer ${TOKEN}` };
export const until = (read) => expect.poll(read, { interval: 10, timeout: 15_000 });

/** A token is its player's id. */
const auth = (token) => (token ? { playerId: token, claims: { email: `${token}@example.com` } } : "guest");

export async function serve(options) {
  const server = await createServer({ port: 0, turn: false, adminToken: TOKEN, auth, ...options });
  onTestFinished(() => server.close());
  const root = `http://127.0.0.1:${server.port}/admin`;
  let description;

  /** Calls an operation by its id, knowing only the description. Resolves to the answer or the error. */
  async function admin(operationId, fields = {}) {
    description ??= await (await fetch(`${root}/v1/openapi.json`, { headers: AUTHORIZED })).json();
    const operation = operationsOf(description).find((it) => it.operationId === operationId);
    const rest = { ...fields };
    const path = operation.path.replace(
      /\{(\w+)\}/g,
      (_, name) => delete rest[name] && encodeURIComponent(fields[name]),
    );
    const url = new URL(operation.requestBody ? path : `${path}?${new URLSearchParams(rest)}`, root);
    const body = operation.requestBody && JSON.stringify(rest);
    const response = await fetch(url, { method: operation.method, headers: AUTHORIZED, body });
    const answer = await response.json();
    const { schema } = operation.responses[response.ok ? response.status : "default"].content["application/json"];
    checkerOf(description, schema).parse(answer);
    return response.ok ? answer : { status: response.status, ...answer.error };
  }

  async function player(token, more, urls = server.url) {
    const client = await connect(urls, { token, name: token, relay: "always", ...more });
    onTestFinished(() => client.close({ timeoutMs: 1 }));
    return client;
  }
  return { server, root, admin, player };
}

/** Two ends of one service: with "redis" two servers, and otherwise the same one twice. */
export async function serveTwice(store, options) {
  if (store !== "redis") return serve(options).then((only) => ({ here: only, there: only }));
  const redis = await startRedis();
  onTestFinished(() => redis.close());
  const [here, there] = await Promise.all([0, 1].map(() => serve({ ...options, redis: redis.url })));
  return { here, there, redis };
}

export function operationsOf({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
  );
}

/** With no field allowed that the description leaves out. */
function checkerOf({ components }, schema) {
  const text = JSON.stringify({ ...schema, $defs: components.schemas }).replaceAll("#/components/schemas/", "#/$defs/");
  return z.fromJSONSchema(JSON.parse(text, (_, it) => (it?.required ? { additionalProperties: false, ...it } : it)));
}

export const next = (emitter, event) => new Promise((resolve) => emitter.on(event, (...values) => resolve(values)));
