// Loaded as a classic script, so it must import nothing.
addEventListener(
  'DOMContentLoaded',
  (event) => {
    // Where the page's inline script was allowed, it would submit the form a second time.
    event.stopPropagation();
    document.forms[0]?.submit();
  },
  { capture: true },
);
