// What the pages without wallets need.
document.getElementById('go-back')?.addEventListener('click', () => history.back());
document.getElementById('press-at-once')?.click();
