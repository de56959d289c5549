// Runs one row: each of its contenders in each of its cases, and then judges its targets.
import PQueue from "p-queue";
import { createLab, whyNoLab } from "../test/lab/index.js";
import { describeMachine } from "./report/machine.js";

/**
 * What a file in rows/ exports by default. The file's name is the row's.
 * @typedef {object} Row
 * @property {number} order Its place among the rows.
 * @property {string} title
 * @property {string} method A paragraph for docs/performance.md.
 * @property {number} [seconds] How long a measurement lasts, unless it is a fixed piece of work.
 * @property {boolean} [together] The contenders of a case are light enough to be measured at the same time. More
 *   than that would keep two cores so busy that the figures would show the scheduler.
 * @property {boolean} [lab] False if it needs no lab.
 * @property {{ name: string, needs?: string[] }[]} contenders `needs` lists Debian packages.
 * @property {Record<string, object>} cases Settings by name. They may have their own `needs`, `contenders` and `together`.
 * @property {(trial: object) => Promise<() => Promise<object>>} prepare Takes `{ lab, url, contender, settings,
 *   seconds }`, sets a trial up, and resolves to the function that measures it and resolves to its figures.
 * @property {Record<string, string>} figures The heading of each figure.
 * @property {{ title: string, value: Function, atMost?: number, atLeast?: number, under?: number }[]} targets `value`
 *   takes `(caseName, contenderName = "peerlane") => figures`.
 * @property {string[]} [charts] The figures to draw.
 */

/** More processes starting at once would make connections time out on a small machine. */
const PREPARING_AT_ONCE = 6;
/** How much longer than its measurement a step may take before it counts as stuck. */
const PATIENCE_SECONDS = 90;

export function trialsOf(row, { only, case: prefix = "" }) {
  return Object.entries(row.cases)
    .filter(([name]) => name.startsWith(prefix))
    .flatMap(([name, settings]) =>
      (settings.contenders ?? row.contenders).map((contender) => ({ name, settings, contender })),
    )
    .filter(({ contender }) => !only || only.includes(contender.name));
}

export async function runRow(row, options, progress) {
  const seconds = row.seconds && (options.seconds ?? row.seconds);
  const trials = trialsOf(row, options);
  for (const trial of trials) {
    const needs = [...(trial.settings.needs ?? []), ...(trial.contender.needs ?? [])];
    if (row.lab !== false) trial.skipped = whyNoLab(needs);
  }
  const runnable = trials.filter((trial) => !trial.skipped);
  const batches = [...new Set(runnable.map(({ name }) => name))].flatMap((name) => {
    const ofCase = runnable.filter((trial) => trial.name === name);
    return (row.cases[name].together ?? row.together) ? [ofCase] : ofCase.map((trial) => [trial]);
  });
  for (const batch of batches) await runBatch(row, batch, seconds, progress);

  const outcomes = trials.map(({ name, contender, figures, skipped, error }) => {
    return { case: name, contender: contender.name, figures, skipped, error };
  });
  const targets = row.targets.map((target) => judge(target, outcomes));
  return { date: new Date().toISOString(), machine: describeMachine(), seconds, trials: outcomes, targets };
}

/** Each batch has a lab of its own, whose closing ends every process that the batch started. */
async function runBatch(row, batch, seconds, progress) {
  const what = batch.length > 1 ? batch[0].name : `${batch[0].contender.name}, ${batch[0].name}`;
  progress.step(`preparing ${what}`);
  const lab = row.lab === false ? undefined : await createLab();
  try {
    const url = (await lab?.serve())?.url;
    const prepare = (trial) => () => attempt(trial, seconds, () => row.prepare({ lab, url, seconds, ...trial }));
    const measures = await new PQueue({ concurrency: PREPARING_AT_ONCE }).addAll(batch.map(prepare));
    progress.step(`measuring ${what}`);
    await Promise.all(
      batch.map(async (trial, i) => {
        if (measures[i]) trial.figures = await attempt(trial, seconds, measures[i]);
      }),
    );
  } finally {
    await lab?.close();
  }
}

/** One contender's failure is noted in its trial and leaves the others running. */
async function attempt(trial, seconds, step) {
  const limit = (seconds ?? 0) + PATIENCE_SECONDS;
  let timer;
  const stuck = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Not finished after ${limit} s.`)), limit * 1000);
  });
  try {
    return await Promise.race([step(), stuck]);
  } catch (error) {
    trial.error = error.message;
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

function judge({ title, value: compute, atMost, atLeast, under }, outcomes) {
  const figures = (name, contender = "peerlane") =>
    outcomes.find((outcome) => outcome.case === name && outcome.contender === contender)?.figures ?? {};
  const value = compute(figures);
  const bound = { atMost, atLeast, under };
  if (!Number.isFinite(value)) return { title, ...bound, verdict: "not measured" };
  const met = value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity) && value < (under ?? Infinity);
  return { title, ...bound, value, verdict: met ? "met" : "missed" };
}
