cores: all
rerun-incomplete: true
# Jobs are alike, so the default scheduler's solver would only add delay.
scheduler: greedy
