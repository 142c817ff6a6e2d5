/** The known name that a misspelt one most likely means, if any is close. */
export function nearest(name: string, known: string[], maxEdits = Math.max(2, name.length / 3)): string | undefined {
  const plain = (text: string) => text.toLowerCase().replace(/[_-]/g, '');
  const [best] = known
    .map((candidate) => ({ candidate, edits: editDistance(plain(name), plain(candidate)) }))
    .sort((a, b) => a.edits - b.edits);
  return best && best.edits <= maxEdits ? best.candidate : undefined;
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (const [row, letter] of [...from].entries()) {
    let left = row + 1;
    const cells = [...to].map((other, column) => {
      left = Math.min(left + 1, (above[column + 1] ?? 0) + 1, (above[column] ?? 0) + Number(letter !== other));
      return left;
    });
    above = [row + 1, ...cells];
  }
  return above[to.length] ?? 0;
}
