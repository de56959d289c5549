// One row of the table that routes requests, validates them and describes the API.
import type { z } from "zod";
import type { Context } from "../gateway/context.ts";
import type { Monitor } from "../monitoring/monitor.ts";

export const API_ROOT = "/admin/v1";

/** The parts of a server that the API works on. */
export interface Backend {
  readonly context: Context;
  readonly monitor: Pick<Monitor, "counts" | "linksOf">;
  drain(): Promise<void>;
}

type Parameters<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | Parameters<Rest> : never;

export interface Route<
  Path extends string = string,
  Input extends z.ZodObject = z.ZodObject,
  Output extends z.ZodType = z.ZodType,
> {
  /** Its `operationId`. */
  name: string;
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Below `API_ROOT`, with parameters in braces. */
  path: Path;
  summary: string;
  /** The query of a GET or a DELETE, and otherwise the JSON body. */
  input: Input;
  output: Output;
  /** Default 200. */
  status?: number;
  run(
    backend: Backend,
    path: Record<Parameters<Path>, string>,
    input: z.output<Input>,
  ): z.output<Output> | Promise<z.output<Output>>;
}

/** Checks the handler's types against the row's own path and schemas. */
export function route<Path extends string, Input extends z.ZodObject, Output extends z.ZodType>(
  row: Route<Path, Input, Output>,
): Route {
  return row as unknown as Route;
}

export function takesBody({ method }: Route): boolean {
  return method !== "GET" && method !== "DELETE";
}

/** The name of the parameter that a segment of a route's path stands for, if any. */
export function parameterOf(segment: string): string | undefined {
  return /^\{(\w+)\}$/.exec(segment)?.[1];
}
