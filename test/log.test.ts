import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { createLog, jsonLines, readableLines } from '../src/platform/runtime/log.ts';

function logTo(lines) {
  const writes = [];
  const output = new Writable({ write: (chunk, _, done) => done(void writes.push(String(chunk))) });
  return { log: createLog({ level: 'info' }, lines(output)), writes };
}

describe('the log', () => {
  it('writes lines that come together at once, each of them JSON', async () => {
    const { log, writes } = logTo(jsonLines);
    log.info({ id: 1 }, 'one');
    log.debug('unwanted');
    log.warn('two\nlines');
    await vi.waitFor(() => expect(writes).toHaveLength(1));
    expect(writes[0].trim().split('\n').map(JSON.parse)).toEqual([
      { level: 'info', time: expect.any(Number), id: 1, msg: 'one' },
      { level: 'warn', time: expect.any(Number), msg: 'two\nlines' },
    ]);
  });

  it.each([
    ['JSON', jsonLines],
    ['readable', readableLines],
  ])('passes on no control character from any part of a %s line', async (_, lines) => {
    const { log, writes } = logTo(lines);
    const text = '\x1b\x07\r\x7f\x85\x9b\x9d\u061c\u200f\u2028\u202e\u2066';
    log.warn({ [text]: { nested: [text] }, stack: text }, text);
    log.info({ method: text, route: text, status: 200, ms: 1 }, 'request');
    await vi.waitFor(() => expect(writes).not.toEqual([]));
    expect(writes.join('')).toMatch(/^[ -~\n]+$/);
    expect(writes.join('')).toContain('\\u009b');
    if (lines === jsonLines) expect(JSON.parse(writes[0].split('\n')[0])).toMatchObject({ msg: text, stack: text });
  });

  it('holds only so much for a reader that has stopped', async () => {
    const output = new Writable({ write() {} });
    const lines = jsonLines(output);
    for (let round = 0; round < 3; round++) {
      lines.write('x'.repeat(5_000_000));
      await sleep(150);
    }
    expect(output.writableLength).toBe(10_000_000);
  });

  it('shows a terminal plain lines, in which no value can move the cursor or forge another', () => {
    const { log, writes } = logTo(readableLines);
    log.info({ id: 'a1', method: 'GET', route: '/jwks', status: 200, ms: 3 }, 'request');
    log.warn({ reason: '\x1b[2J\nforged' }, 'a node did not answer');
    log.error({ stack: 'Error: \x1b[2J\nat work' }, 'unexpected failure');
    expect(writes.map((line) => line.slice(9))).toEqual([
      '200 GET /jwks 3 ms id="a1"\n',
      'warn: a node did not answer reason="\\u001b[2J\\nforged"\n',
      'error: unexpected failure \n    Error: \\u001b[2J\n    at work\n',
    ]);
  });
});
