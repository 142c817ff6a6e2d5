// The globals of Node that MetaMask's scripts use. Its own build supplies them likewise.
export { Buffer } from 'buffer/';

export const process = { env: {}, nextTick: (task, ...args) => queueMicrotask(() => task(...args)) };
