import { describe, expect, it } from 'vitest';
import { arrange, keyOf, NAMELESS } from '../../src/browser/wallet-order.ts';

const wallet = (name, kind, installed = true, id = name) => ({ id, name, kind, installed });
const metaMask = [wallet('MetaMask', 'solana'), wallet('MetaMask', 'ethereum')];
const phantom = [wallet('Phantom', 'ethereum'), wallet('Phantom', 'solana')];
const flowWallet = [wallet('Flow Wallet', 'ethereum'), wallet('Flow Wallet', 'flow')];
const [discovery, dapper] = [wallet('Flow wallet', 'flow', false), wallet('Dapper Wallet', 'flow', false)];
const nameless = wallet('Browser wallet', 'ethereum', true, NAMELESS);

function listed(found, context = {}) {
  const { main, more } = arrange(found, { isPhone: false, ...context });
  return [main.map(keyOf), more.map(keyOf)];
}

describe('each wallet has one button', () => {
  it('for its own network, with its others one step away', () => {
    expect(listed([...metaMask, ...phantom])).toEqual([
      ['ethereum:MetaMask', 'solana:Phantom'],
      ['solana:MetaMask', 'ethereum:Phantom'],
    ]);
  });

  it('for the network used last, at the top', () => {
    const [main] = listed([...metaMask, ...phantom], { lastUsed: 'ethereum:Phantom' });
    expect(main).toEqual(['ethereum:Phantom', 'ethereum:MetaMask']);
  });

  it('even Flow Wallet, which is found in three ways', () => {
    expect(listed([discovery, dapper, ...flowWallet])[0]).toEqual(['flow:Flow Wallet', 'flow:Dapper Wallet']);
  });

  it('even one that set window.ethereum before it gave its name', () => {
    expect(listed([nameless, metaMask[1]])).toEqual([['ethereum:MetaMask'], []]);
  });
});

describe("a wallet's own browser", () => {
  it('has one button in all', () => {
    expect(listed([...metaMask, discovery, dapper], { isPhone: true })[0]).toEqual(['ethereum:MetaMask']);
    expect(listed([nameless, wallet('Phantom', 'solana')], { isPhone: true })[0]).toEqual(['solana:Phantom']);
  });

  it('is not taken for a desktop with two extensions', () => {
    expect(listed([nameless, wallet('Phantom', 'solana')])[0]).toHaveLength(2);
  });
});
