import type * as z from 'zod';
import type { Block } from '../block.ts';
import { NodeFailure, NodeRefusal, type RestCall } from './rest.ts';

/** A node took a script and could not run it to its end. That says nothing against the node. */
export class ScriptFailure extends Error {}

export interface Script {
  /** What the script is run for, such as a token's type. It starts the message of a failure. */
  subject: string;
  cadence: string;
  arguments: { type: 'Address' | 'String' | 'Int' | 'UFix64'; value: string }[];
  /** Default: the last sealed one. */
  block?: Block;
}

/** Throws `ScriptFailure` or `NodeFailure`. */
export async function runScript<T>(call: RestCall, script: Script, answer: z.ZodType<T>): Promise<T> {
  const request = {
    script: btoa(script.cadence),
    arguments: script.arguments.map((argument) => btoa(JSON.stringify(argument))),
  };
  try {
    return await call(`/v1/scripts?block_height=${script.block?.height ?? 'sealed'}`, answer, request);
  } catch (error) {
    const reason = whyScriptFailed(error);
    throw reason ? new ScriptFailure(`The script that counts ${script.subject} failed: ${reason}.`) : error;
  }
}

function whyScriptFailed(error: unknown): string | undefined {
  if (error instanceof NodeRefusal && error.status === 400 && error.says(/failed to execute script/i)) {
    // Cadence's own first line alone, since a gateway may quote the node's URL elsewhere.
    return error.quote(/^\s*\*?\s*error: ([ -~]{1,200})/m) ?? 'the node could not execute it';
  }
  // A node's answer at its computation limit. It reports its own outages as 503.
  if (error instanceof NodeFailure && error.status === 500) return "it may be over the node's computation limit";
  return undefined;
}
