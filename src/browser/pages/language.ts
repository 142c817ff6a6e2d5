const YEAR_SECONDS = 365 * 24 * 60 * 60;

document.querySelector<HTMLSelectElement>('#language')?.addEventListener('change', function () {
  const secure = location.protocol === 'https:' ? '; secure' : '';
  // biome-ignore lint/suspicious/noDocumentCookie: Safari before 18.4 has no Cookie Store API.
  document.cookie = `${this.dataset.cookie}=${this.value}; path=/; max-age=${YEAR_SECONDS}; samesite=lax${secure}`;
  if (this.dataset.pageUrl) location.replace(this.dataset.pageUrl);
  else location.reload();
});
