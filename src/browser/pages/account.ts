const locale = `${document.documentElement.lang}-u-nu-latn`;
// Only the browser knows the person's time zone.
const day = new Intl.DateTimeFormat(locale, { dateStyle: 'medium' });
const moment = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short' });
for (const time of document.querySelectorAll('time')) {
  const at = new Date(time.dateTime);
  time.textContent = day.format(at);
  time.title = moment.format(at);
}

// So that a reload does not announce the last change again.
history.replaceState(null, '', document.getElementById('overview')?.dataset.url);
