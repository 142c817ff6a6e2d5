# In development, OmniAuth would otherwise show a stack trace to a person who only pressed Cancel.
OmniAuth.config.failure_raise_out_environments = []
