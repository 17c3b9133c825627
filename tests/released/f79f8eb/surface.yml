# What f79f8eb offers, as recorded by `python -m tests.released f79f8eb`.
command truestar:
- --version is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar replay:
- --method is choice
- --method may be guard
- --method may be mean
- --method may be roburec
- --method may be true-reputation
- --method may be true-reputation-age
- --method may be trusted-users
- --method may be review-quality
- --scale is text
- --no-refine is a switch
- --refine is a switch
- --detectors is text
- --seed is integer
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- requires argument 1
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --commands is text
- --no-report is a switch, by default True
- --report is a switch, by default True
- --out is text, by default truestar-out
- --help is a switch, by default False
- -h is a switch, by default False
command truestar explain:
- --redis is text
- --set is text
- --set may repeat
- --config is text
- --from is text
- --out is text
- argument 1 is text
- requires argument 1
- --item is a switch, by default False
- --user is a switch, by default False
- --json is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar demo:
- --method is choice
- --method may be guard
- --method may be mean
- --method may be roburec
- --method may be true-reputation
- --method may be true-reputation-age
- --method may be trusted-users
- --method may be review-quality
- --scale is text
- --no-refine is a switch
- --refine is a switch
- --detectors is text
- --seed is integer
- --partitions is integer
- --http is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --keep is a switch, by default False
- --out is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar worker:
- --broker is text
- --redis is text
- --partitions is integer
- --method is choice
- --method may be guard
- --method may be mean
- --method may be roburec
- --method may be true-reputation
- --method may be true-reputation-age
- --method may be trusted-users
- --method may be review-quality
- --scale is text
- --no-refine is a switch
- --refine is a switch
- --detectors is text
- --http is text
- --set is text
- --set may repeat
- --config is text
- --rebuild is a switch, by default False
- --accept-loss is a switch, by default False
- --json-logs is a switch, by default False
- --verbose is a switch, by default False
- -v is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar publish:
- --broker is text
- --partitions is integer
- --scale is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- requires argument 1
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar status:
- --broker is text
- --redis is text
- --set is text
- --set may repeat
- --config is text
- --wait is a switch, by default False
- --patience is float range, by default 180.0
- --help is a switch, by default False
- -h is a switch, by default False
command truestar tail:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- --topic is choice, by default ('reputation-changes', 'flagged-items')
- --topic may be reputation-changes
- --topic may be flagged-items
- --topic may be decisions
- --topic may repeat
- --item is text
- --item may repeat
- --from-start is a switch, by default False
- --count is integer range
- --json is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar export:
- --redis is text
- --set is text
- --set may repeat
- --config is text
- --no-report is a switch, by default True
- --report is a switch, by default True
- --out is text, by default truestar-out
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate:
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate ban:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate confirm:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate dismiss:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate erase:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate hold:
- --user is text
- --from is text
- --until is text
- --all is a switch, by default False
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate log:
- --redis is text
- --set is text
- --set may repeat
- --config is text
- --from is text
- --out is text
- --item is text
- --user is text
- --limit is integer range, by default 100
- --json is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate release:
- --user is text
- --from is text
- --until is text
- --all is a switch, by default False
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar moderate unban:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- requires argument 1
- --by is text
- --note is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar dead-letters:
- --help is a switch, by default False
- -h is a switch, by default False
command truestar dead-letters list:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- --topic is choice
- --topic may be ratings
- --topic may be votes
- --topic may be catalog
- --topic may be commands
- --cause is text
- --since is text
- --json is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar dead-letters resend:
- --broker is text
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- --topic is choice
- --topic may be ratings
- --topic may be votes
- --topic may be catalog
- --topic may be commands
- --cause is text
- --since is text
- --all is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar attack:
- --campaign is choice, by default burst
- --campaign may be target-only
- --campaign may be random
- --campaign may be average
- --campaign may be bandwagon
- --campaign may be segment
- --campaign may be love-hate
- --campaign may be popular
- --campaign may be reverse-popular
- --campaign may be vote-ring
- --campaign may be burst
- --campaign may be drip
- --campaign may be aged
- --campaign may be hijacked
- --direction is choice, by default push
- --direction may be push
- --direction may be nuke
- --out is Path, by default attack
- --size is float range, by default 0.3
- --of-users is a switch, by default False
- --filler is float range
- --selected is integer range, by default 10
- --targets is integer range, by default 10
- --choose is choice, by default exposed
- --choose may be exposed
- --choose may be random
- --choose may be most-rated
- --choose may be least-rated
- --target is text, by default ()
- --target may repeat
- --start is float range, by default 0.7
- --days is float range
- --scale is text
- --seed is integer
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- requires argument 1
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar evaluate:
- --method is text
- --method may repeat
- --campaign is text
- --campaign may repeat
- --seeds is integer range, by default 3
- --attack is Path
- --attack may repeat
- --labels is Path
- --fake-label is text
- --fake-label may repeat
- --out is Path, by default evaluation
- --size is float range, by default 0.3
- --of-users is a switch, by default False
- --filler is float range
- --selected is integer range, by default 10
- --targets is integer range, by default 10
- --choose is choice, by default exposed
- --choose may be exposed
- --choose may be random
- --choose may be most-rated
- --choose may be least-rated
- --target is text, by default ()
- --target may repeat
- --start is float range, by default 0.7
- --days is float range
- --scale is text
- --no-refine is a switch
- --refine is a switch
- --seed is integer
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- requires argument 1
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
command truestar reproduce:
- argument 1 is directory
- requires argument 1
- --paper is choice
- --paper may be roburec
- --paper may be true-reputation
- --paper may be trusted-users
- --paper may be beta
- --paper may be review-quality
- --paper may repeat
- --out is Path
- --seed is integer
- --set is text
- --set may repeat
- --config is text
- --help is a switch, by default False
- -h is a switch, by default False
command truestar recommend:
- --user is text
- requires --user
- --top is integer range, by default 10
- --out is Path
- --method is choice
- --method may be guard
- --method may be mean
- --method may be roburec
- --method may be true-reputation
- --method may be true-reputation-age
- --method may be trusted-users
- --method may be review-quality
- --scale is text
- --no-refine is a switch
- --refine is a switch
- --seed is integer
- --set is text
- --set may repeat
- --config is text
- argument 1 is text
- argument 1 may repeat
- requires argument 1
- --votes is text
- --items is text
- --columns is text
- --vote-columns is text
- --item-columns is text
- --item is text
- --dates is choice
- --dates may be dmy
- --dates may be mdy
- --dates may be ymd
- --encoding is text
- --sheet is text
- --strict is a switch, by default False
- --help is a switch, by default False
- -h is a switch, by default False
setting method:
- by default "guard"
- may be guard
- may be mean
- may be roburec
- may be true-reputation
- may be true-reputation-age
- may be trusted-users
- may be review-quality
- read from TRUESTAR_METHOD
setting scale:
- by default null
- read from TRUESTAR_SCALE
setting refine:
- by default true
- read from TRUESTAR_REFINE
setting detectors:
- by default []
- may be beta
- may be spc
- read from TRUESTAR_DETECTORS
setting seed:
- by default 0
- read from TRUESTAR_SEED
setting publish_step:
- by default 0.01
- read from TRUESTAR_PUBLISH_STEP
setting broker:
- by default null
- read from TRUESTAR_BROKER
setting redis:
- by default null
- read from TRUESTAR_REDIS
setting partitions:
- by default null
- read from TRUESTAR_PARTITIONS
setting http:
- by default null
- read from TRUESTAR_HTTP
setting guard.thin_ratings:
- by default 2
- read from TRUESTAR_GUARD_THIN_RATINGS
setting guard.young_days:
- by default 30.0
- read from TRUESTAR_GUARD_YOUNG_DAYS
setting guard.idle_days:
- by default 7.0
- read from TRUESTAR_GUARD_IDLE_DAYS
setting guard.memory:
- by default 60
- read from TRUESTAR_GUARD_MEMORY
setting guard.trigger:
- by default 6.0
- read from TRUESTAR_GUARD_TRIGGER
setting guard.review_depth:
- by default 256
- read from TRUESTAR_GUARD_REVIEW_DEPTH
setting guard.evidence:
- by default 13.0
- read from TRUESTAR_GUARD_EVIDENCE
setting guard.value_evidence:
- by default 4.0
- read from TRUESTAR_GUARD_VALUE_EVIDENCE
setting guard.context_evidence:
- by default 2.5
- read from TRUESTAR_GUARD_CONTEXT_EVIDENCE
setting guard.evidence_besides_rate:
- by default 6.5
- read from TRUESTAR_GUARD_EVIDENCE_BESIDES_RATE
setting guard.unanimity:
- by default 3.0
- read from TRUESTAR_GUARD_UNANIMITY
setting guard.unanimous_ratings:
- by default 8
- read from TRUESTAR_GUARD_UNANIMOUS_RATINGS
setting guard.blatant_values:
- by default 18.0
- read from TRUESTAR_GUARD_BLATANT_VALUES
setting guard.strong_values:
- by default 9.0
- read from TRUESTAR_GUARD_STRONG_VALUES
setting guard.context_scale:
- by default 5.0
- read from TRUESTAR_GUARD_CONTEXT_SCALE
setting guard.hysteresis:
- by default 0.7
- read from TRUESTAR_GUARD_HYSTERESIS
setting guard.least_ratings:
- by default 5
- read from TRUESTAR_GUARD_LEAST_RATINGS
setting guard.least_excess:
- by default 0.45
- read from TRUESTAR_GUARD_LEAST_EXCESS
setting guard.least_shift:
- by default 0.06
- read from TRUESTAR_GUARD_LEAST_SHIFT
setting guard.least_dispersion:
- by default 0.015
- read from TRUESTAR_GUARD_LEAST_DISPERSION
setting guard.rush_days:
- by default 60.0
- read from TRUESTAR_GUARD_RUSH_DAYS
setting guard.rate_shape:
- by default 3.0
- read from TRUESTAR_GUARD_RATE_SHAPE
setting guard.settling_days:
- by default 3.0
- read from TRUESTAR_GUARD_SETTLING_DAYS
setting guard.quiet_days:
- by default 90.0
- read from TRUESTAR_GUARD_QUIET_DAYS
setting guard.quiet_ratings:
- by default 10
- read from TRUESTAR_GUARD_QUIET_RATINGS
setting guard.full_trust:
- by default 0.35
- read from TRUESTAR_GUARD_FULL_TRUST
setting guard.least_weight:
- by default 0.05
- read from TRUESTAR_GUARD_LEAST_WEIGHT
setting guard.quality_weight:
- by default 0.5
- read from TRUESTAR_GUARD_QUALITY_WEIGHT
setting guard.prior_weight:
- by default 1.0
- read from TRUESTAR_GUARD_PRIOR_WEIGHT
setting rings.min_accounts:
- by default 4
- read from TRUESTAR_RINGS_MIN_ACCOUNTS
setting rings.min_evidence:
- by default 30.0
- read from TRUESTAR_RINGS_MIN_EVIDENCE
setting rings.unanimity:
- by default 0.8
- read from TRUESTAR_RINGS_UNANIMITY
setting rings.min_lift:
- by default 4.0
- read from TRUESTAR_RINGS_MIN_LIFT
setting rings.min_gap:
- by default 0.5
- read from TRUESTAR_RINGS_MIN_GAP
setting rings.burst_gap:
- by default 0.75
- read from TRUESTAR_RINGS_BURST_GAP
setting rings.slow_gap:
- by default 1.0
- read from TRUESTAR_RINGS_SLOW_GAP
setting rings.min_purity:
- by default 0.8
- read from TRUESTAR_RINGS_MIN_PURITY
setting rings.min_cohesion:
- by default 1.5
- read from TRUESTAR_RINGS_MIN_COHESION
setting rings.mild_cohesion:
- by default 4.0
- read from TRUESTAR_RINGS_MILD_COHESION
setting rings.effort:
- by default 1.0
- read from TRUESTAR_RINGS_EFFORT
setting rings.dissent_stars:
- by default 1.6
- read from TRUESTAR_RINGS_DISSENT_STARS
setting rings.dissent_cost:
- by default 0.7
- read from TRUESTAR_RINGS_DISSENT_COST
setting rings.one_sided_cost:
- by default 0.25
- read from TRUESTAR_RINGS_ONE_SIDED_COST
setting rings.held_cost:
- by default 0.9
- read from TRUESTAR_RINGS_HELD_COST
setting rings.ring_cost:
- by default 0.9
- read from TRUESTAR_RINGS_RING_COST
setting rings.min_faction:
- by default 3
- read from TRUESTAR_RINGS_MIN_FACTION
setting rings.faction_evidence:
- by default 7.0
- read from TRUESTAR_RINGS_FACTION_EVIDENCE
setting rings.twin_cosine:
- by default 0.8
- read from TRUESTAR_RINGS_TWIN_COSINE
setting roburec.warm_up:
- by default 20
- read from TRUESTAR_ROBUREC_WARM_UP
setting roburec.alpha:
- by default 1.2
- read from TRUESTAR_ROBUREC_ALPHA
setting roburec.c_max:
- by default 2.0
- read from TRUESTAR_ROBUREC_C_MAX
setting roburec.c_min:
- by default 0.2
- read from TRUESTAR_ROBUREC_C_MIN
setting roburec.derive_c_min:
- by default false
- read from TRUESTAR_ROBUREC_DERIVE_C_MIN
setting roburec.dynamic_c_max:
- by default "fixed"
- may be fixed
- may be global
- may be fuzzy
- read from TRUESTAR_ROBUREC_DYNAMIC_C_MAX
setting roburec.dynamic_alpha:
- by default "fixed"
- may be fixed
- may be global
- may be local
- read from TRUESTAR_ROBUREC_DYNAMIC_ALPHA
setting roburec.cut_off:
- by default null
- read from TRUESTAR_ROBUREC_CUT_OFF
setting roburec.equal_per_user:
- by default 0.2
- read from TRUESTAR_ROBUREC_EQUAL_PER_USER
setting roburec.equal_per_rating:
- by default 2.0
- read from TRUESTAR_ROBUREC_EQUAL_PER_RATING
setting true_reputation.activity_slope:
- by default 0.02
- read from TRUESTAR_TRUE_REPUTATION_ACTIVITY_SLOPE
setting true_reputation.busiest_left_out:
- by default 0.0
- read from TRUESTAR_TRUE_REPUTATION_BUSIEST_LEFT_OUT
setting true_reputation.objectivity_slope:
- by default -2.5
- read from TRUESTAR_TRUE_REPUTATION_OBJECTIVITY_SLOPE
setting true_reputation.tolerance:
- by default 1e-06
- read from TRUESTAR_TRUE_REPUTATION_TOLERANCE
setting true_reputation.max_iterations:
- by default 50
- read from TRUESTAR_TRUE_REPUTATION_MAX_ITERATIONS
setting true_reputation.cutoff:
- by default "none"
- may be none
- may be constant
- may be percentile
- read from TRUESTAR_TRUE_REPUTATION_CUTOFF
setting true_reputation.cutoff_level:
- by default 0.2
- read from TRUESTAR_TRUE_REPUTATION_CUTOFF_LEVEL
setting true_reputation.user_age:
- by default true
- read from TRUESTAR_TRUE_REPUTATION_USER_AGE
setting true_reputation.user_age_slope:
- by default -0.2
- read from TRUESTAR_TRUE_REPUTATION_USER_AGE_SLOPE
setting true_reputation.item_age:
- by default true
- read from TRUESTAR_TRUE_REPUTATION_ITEM_AGE
setting true_reputation.item_age_slope:
- by default -0.2
- read from TRUESTAR_TRUE_REPUTATION_ITEM_AGE_SLOPE
setting trusted_users.features:
- by default ["fmv"]
- may be activity
- may be objectivity
- may be consistency
- may be wc
- may be rdma
- may be wda
- may be wdma
- may be degsim
- may be degsim-prime
- may be lengthvar
- may be fmv
- may be fmd
- may be pv
- may be fmtd
- may be tmf
- read from TRUESTAR_TRUSTED_USERS_FEATURES
setting trusted_users.top:
- by default 0.7
- read from TRUESTAR_TRUSTED_USERS_TOP
setting trusted_users.weighted:
- by default false
- read from TRUESTAR_TRUSTED_USERS_WEIGHTED
setting trusted_users.goal:
- by default "either"
- may be either
- may be push
- may be nuke
- read from TRUESTAR_TRUSTED_USERS_GOAL
setting trusted_users.slopes:
- by default "fitted"
- may be fitted
- may be paper
- read from TRUESTAR_TRUSTED_USERS_SLOPES
setting trusted_users.neighbours:
- by default 25
- read from TRUESTAR_TRUSTED_USERS_NEIGHBOURS
setting trusted_users.overlap:
- by default 30
- read from TRUESTAR_TRUSTED_USERS_OVERLAP
setting trusted_users.raters_compared:
- by default 1000
- read from TRUESTAR_TRUSTED_USERS_RATERS_COMPARED
setting review_quality.robust:
- by default true
- read from TRUESTAR_REVIEW_QUALITY_ROBUST
setting review_quality.dimensions:
- by default 32
- read from TRUESTAR_REVIEW_QUALITY_DIMENSIONS
setting review_quality.similarity:
- by default 0.8
- read from TRUESTAR_REVIEW_QUALITY_SIMILARITY
setting review_quality.steepness:
- by default 100.0
- read from TRUESTAR_REVIEW_QUALITY_STEEPNESS
setting review_quality.prior:
- by default 2.5
- read from TRUESTAR_REVIEW_QUALITY_PRIOR
setting review_quality.prior_weight:
- by default 1.0
- read from TRUESTAR_REVIEW_QUALITY_PRIOR_WEIGHT
setting review_quality.amplification:
- by default 1.0
- read from TRUESTAR_REVIEW_QUALITY_AMPLIFICATION
setting detection.beta_quantile:
- by default 0.002
- read from TRUESTAR_DETECTION_BETA_QUANTILE
setting detection.beta_tests:
- by default 3
- read from TRUESTAR_DETECTION_BETA_TESTS
setting detection.spc_sigmas:
- by default 3.0
- read from TRUESTAR_DETECTION_SPC_SIGMAS
setting detection.spc_grouped:
- by default false
- read from TRUESTAR_DETECTION_SPC_GROUPED
setting prediction.rank:
- by default 20
- read from TRUESTAR_PREDICTION_RANK
setting prediction.penalty:
- by default 12.0
- read from TRUESTAR_PREDICTION_PENALTY
setting prediction.bias_penalty:
- by default 3.0
- read from TRUESTAR_PREDICTION_BIAS_PENALTY
setting prediction.sweeps:
- by default 6
- read from TRUESTAR_PREDICTION_SWEEPS
setting prediction.trimmed:
- by default 0.1
- read from TRUESTAR_PREDICTION_TRIMMED
setting prediction.suspects:
- by default 0.1
- read from TRUESTAR_PREDICTION_SUSPECTS
setting prediction.components:
- by default 3
- read from TRUESTAR_PREDICTION_COMPONENTS
setting fields.user:
- by default "user"
- read from TRUESTAR_FIELDS_USER
setting fields.item:
- by default "item"
- read from TRUESTAR_FIELDS_ITEM
setting fields.rating:
- by default "rating"
- read from TRUESTAR_FIELDS_RATING
setting fields.time:
- by default "time"
- read from TRUESTAR_FIELDS_TIME
setting fields.deleted:
- by default "deleted"
- read from TRUESTAR_FIELDS_DELETED
setting fields.voter:
- by default "voter"
- read from TRUESTAR_FIELDS_VOTER
setting fields.author:
- by default "author"
- read from TRUESTAR_FIELDS_AUTHOR
setting fields.vote_item:
- by default "item"
- read from TRUESTAR_FIELDS_VOTE_ITEM
setting fields.helpfulness:
- by default "helpfulness"
- read from TRUESTAR_FIELDS_HELPFULNESS
setting fields.vote_time:
- by default "time"
- read from TRUESTAR_FIELDS_VOTE_TIME
setting fields.vote_deleted:
- by default "deleted"
- read from TRUESTAR_FIELDS_VOTE_DELETED
setting fields.catalog_item:
- by default "item"
- read from TRUESTAR_FIELDS_CATALOG_ITEM
setting fields.released:
- by default "released"
- read from TRUESTAR_FIELDS_RELEASED
setting fields.category:
- by default "category"
- read from TRUESTAR_FIELDS_CATEGORY
setting fields.catalog_user:
- by default "user"
- read from TRUESTAR_FIELDS_CATALOG_USER
setting fields.registered:
- by default "registered"
- read from TRUESTAR_FIELDS_REGISTERED
setting limits.id_bytes:
- by default 1024
- read from TRUESTAR_LIMITS_ID_BYTES
setting limits.record_bytes:
- by default 524288
- read from TRUESTAR_LIMITS_RECORD_BYTES
setting limits.nesting:
- by default 100
- read from TRUESTAR_LIMITS_NESTING
setting limits.columns:
- by default 4096
- read from TRUESTAR_LIMITS_COLUMNS
setting limits.expansion:
- by default 200
- read from TRUESTAR_LIMITS_EXPANSION
setting limits.unpacked_bytes:
- by default 17179869184
- read from TRUESTAR_LIMITS_UNPACKED_BYTES
setting limits.unusable_share:
- by default 0.5
- read from TRUESTAR_LIMITS_UNUSABLE_SHARE
setting kafka.security_protocol:
- by default "PLAINTEXT"
- may be PLAINTEXT
- may be SSL
- may be SASL_PLAINTEXT
- may be SASL_SSL
- read from TRUESTAR_KAFKA_SECURITY_PROTOCOL
setting kafka.sasl_mechanism:
- by default "SCRAM-SHA-256"
- may be SCRAM-SHA-256
- may be SCRAM-SHA-512
- may be PLAIN
- read from TRUESTAR_KAFKA_SASL_MECHANISM
setting kafka.username:
- by default null
- read from TRUESTAR_KAFKA_USERNAME
setting kafka.password:
- by default null
- read from TRUESTAR_KAFKA_PASSWORD
setting kafka.ca_file:
- by default null
- read from TRUESTAR_KAFKA_CA_FILE
setting kafka.cert_file:
- by default null
- read from TRUESTAR_KAFKA_CERT_FILE
setting kafka.key_file:
- by default null
- read from TRUESTAR_KAFKA_KEY_FILE
setting kafka.key_password:
- by default null
- read from TRUESTAR_KAFKA_KEY_PASSWORD
setting kafka.group:
- by default "truestar"
- read from TRUESTAR_KAFKA_GROUP
setting kafka.session_timeout:
- by default 6.0
- read from TRUESTAR_KAFKA_SESSION_TIMEOUT
setting kafka.request_timeout:
- by default 15.0
- read from TRUESTAR_KAFKA_REQUEST_TIMEOUT
setting kafka.replication:
- by default null
- read from TRUESTAR_KAFKA_REPLICATION
setting kafka.message_bytes:
- by default 1000000
- read from TRUESTAR_KAFKA_MESSAGE_BYTES
setting topics.prefix:
- by default ""
- read from TRUESTAR_TOPICS_PREFIX
setting topics.ratings:
- by default "ratings"
- read from TRUESTAR_TOPICS_RATINGS
setting topics.votes:
- by default "votes"
- read from TRUESTAR_TOPICS_VOTES
setting topics.catalog:
- by default "catalog"
- read from TRUESTAR_TOPICS_CATALOG
setting topics.commands:
- by default "commands"
- read from TRUESTAR_TOPICS_COMMANDS
setting topics.reputation_changes:
- by default "reputation-changes"
- read from TRUESTAR_TOPICS_REPUTATION_CHANGES
setting topics.flagged_items:
- by default "flagged-items"
- read from TRUESTAR_TOPICS_FLAGGED_ITEMS
setting topics.decisions:
- by default "decisions"
- read from TRUESTAR_TOPICS_DECISIONS
setting topics.dead_letters:
- by default "dead-letters"
- read from TRUESTAR_TOPICS_DEAD_LETTERS
setting topics.by_user:
- by default "truestar-by-user"
- read from TRUESTAR_TOPICS_BY_USER
setting topics.by_item:
- by default "truestar-by-item"
- read from TRUESTAR_TOPICS_BY_ITEM
setting worker.batch_events:
- by default 4096
- read from TRUESTAR_WORKER_BATCH_EVENTS
setting worker.linger:
- by default 0.02
- read from TRUESTAR_WORKER_LINGER
setting worker.level_patience:
- by default 30.0
- read from TRUESTAR_WORKER_LEVEL_PATIENCE
setting worker.refine_every:
- by default 300.0
- read from TRUESTAR_WORKER_REFINE_EVERY
setting worker.refine_idle:
- by default 2.0
- read from TRUESTAR_WORKER_REFINE_IDLE
setting worker.drain_timeout:
- by default 8.0
- read from TRUESTAR_WORKER_DRAIN_TIMEOUT
setting web.token:
- by default null
- read from TRUESTAR_WEB_TOKEN
setting web.hosts:
- by default []
- read from TRUESTAR_WEB_HOSTS
setting web.body_bytes:
- by default 1048576
- read from TRUESTAR_WEB_BODY_BYTES
setting web.body_records:
- by default 1000
- read from TRUESTAR_WEB_BODY_RECORDS
setting web.page_size:
- by default 500
- read from TRUESTAR_WEB_PAGE_SIZE
setting web.ledger_rows:
- by default 50000
- read from TRUESTAR_WEB_LEDGER_ROWS
setting web.listeners:
- by default 100
- read from TRUESTAR_WEB_LISTENERS
setting web.kafka_seconds:
- by default 10.0
- read from TRUESTAR_WEB_KAFKA_SECONDS
setting web.stall_seconds:
- by default 60.0
- read from TRUESTAR_WEB_STALL_SECONDS
setting web.start_seconds:
- by default 600.0
- read from TRUESTAR_WEB_START_SECONDS
route GET /: []
route GET /openapi.json: []
route GET /asyncapi.json: []
route GET /api/items:
- limit may be integer
- limit is by default 50
- offset may be integer
- offset is by default 0
- id may be array
- id[] may be string
- q may be string
- by may be "gap"
- by may be "held"
- by may be "mean"
- by may be "ratings"
- by may be "reputation"
- by is by default reputation
- order may be "asc"
- order may be "desc"
- order is by default desc
- min_ratings may be integer
- min_ratings is by default 0
- answers 200 as application/json
- answer is object
- answer.total is integer
- answer.items is array
- answer.items[] is object
- answer.items[].item is string
- answer.items[].reputation is null or number
- answer.items[].mean is null or number
- answer.items[].admitted_mean is null or number
- answer.items[].ratings is integer
- answer.items[].held is integer
- answer.items[].flags is integer
- answer.items[].flagged is boolean
route GET /api/items/{id}:
- id may be string
- requires id
- answers 200 as application/json
- answer is object
- answer.item is string
- answer.reputation is null or number
- answer.mean is null or number
- answer.admitted_mean is null or number
- answer.ratings is integer
- answer.held is integer
- answer.flags is integer
- answer.flagged is boolean
route GET /api/users:
- limit may be integer
- limit is by default 50
- offset may be integer
- offset is by default 0
- q may be string
- ring may be integer
- answers 200 as application/json
- answer is object
- answer.total is integer
- answer.users is array
- answer.users[] is object
- answer.users[].user is string
- answer.users[].trust is number
- answer.users[].conduct is number
- answer.users[].ring is integer
- answer.users[].banned is boolean
- answer.users[].first_seen is null or number
route GET /api/users/{id}:
- id may be string
- requires id
- answers 200 as application/json
- answer is object
- answer.user is string
- answer.trust is number
- answer.conduct is number
- answer.ring is integer
- answer.banned is boolean
- answer.first_seen is null or number
- answer.ratings is integer
- answer.held is integer
route GET /api/flags:
- limit may be integer
- limit is by default 50
- offset may be integer
- offset is by default 0
- state may be "cleared"
- state may be "raised"
- state is by default raised
- answers 200 as application/json
- answer is object
- answer.total is integer
- answer.flags is array
- answer.flags[] is object
- answer.flags[].item is object
- answer.flags[].item.item is string
- answer.flags[].item.reputation is null or number
- answer.flags[].item.mean is null or number
- answer.flags[].item.admitted_mean is null or number
- answer.flags[].item.ratings is integer
- answer.flags[].item.held is integer
- answer.flags[].item.flags is integer
- answer.flags[].item.flagged is boolean
- answer.flags[].case is object
- answer.flags[].case.item is string
- answer.flags[].case.state is "cleared" or "raised"
- answer.flags[].case.direction is "nuke" or "push"
- answer.flags[].case.reason is string
- answer.flags[].case.evidence is object
- answer.flags[].case.evidence.cause is string
- answer.flags[].case.evidence.held is integer
- answer.flags[].case.evidence.until is number
- answer.flags[].case.evidence.matching is integer
- answer.flags[].case.evidence.among is integer
- answer.flags[].case.evidence.ratings is integer
- answer.flags[].case.evidence.usual_share is number
- answer.flags[].case.evidence.usual_crowd is number
- answer.flags[].case.evidence.pace is number
- answer.flags[].case.evidence.value_evidence is number
- answer.flags[].case.evidence.rate_evidence is number
- answer.flags[].case.evidence.crowd_evidence is number
- answer.flags[].case.evidence.both_sides is boolean
- answer.flags[].case.since is number
- answer.flags[].case.time is number
- answer.flags[].case.version is integer
- answer.flags[].severity is number
- answer.flags[].confirmed is boolean
route GET /api/explanations/item:
- id may be string
- requires id
- answers 200 as application/json
- answer is object
- answer.item is object
- answer.item.item is string
- answer.item.reputation is null or number
- answer.item.mean is null or number
- answer.item.admitted_mean is null or number
- answer.item.ratings is integer
- answer.item.held is integer
- answer.item.flags is integer
- answer.item.flagged is boolean
- answer.parts is object
- answer.parts.holds is number
- answer.parts.weights is number
- answer.parts.prior is number
- answer.sentences is array
- answer.sentences[] is string
- answer.holds is array
- answer.holds[] is object
- answer.holds[].reason is string
- answer.holds[].ratings is integer
- answer.holds[].mean is number
- answer.cases is array
- answer.cases[] is object
- answer.cases[].item is string
- answer.cases[].state is "cleared" or "raised"
- answer.cases[].direction is "nuke" or "push"
- answer.cases[].reason is string
- answer.cases[].evidence is object
- answer.cases[].evidence.cause is string
- answer.cases[].evidence.held is integer
- answer.cases[].evidence.until is number
- answer.cases[].evidence.matching is integer
- answer.cases[].evidence.among is integer
- answer.cases[].evidence.ratings is integer
- answer.cases[].evidence.usual_share is number
- answer.cases[].evidence.usual_crowd is number
- answer.cases[].evidence.pace is number
- answer.cases[].evidence.value_evidence is number
- answer.cases[].evidence.rate_evidence is number
- answer.cases[].evidence.crowd_evidence is number
- answer.cases[].evidence.both_sides is boolean
- answer.cases[].since is number
- answer.cases[].time is number
- answer.cases[].version is integer
- answer.held is array
- answer.held[] is object
- answer.held[].user is string
- answer.held[].item is string
- answer.held[].rating is number
- answer.held[].time is null or number
- answer.held[].status is "admitted" or "held"
- answer.held[].reason is null or string
- answer.held[].weight is number
- answer.held[].risk is number
- answer.audit is array
- answer.audit[] is object
- answer.audit[].time is number
- answer.audit[].action is "ban" or "confirm" or "dismiss" or "erase" or "hold" or "release" or "unban"
- answer.audit[].user is null or string
- answer.audit[].item is null or string
- answer.audit[].from is null or number
- answer.audit[].until is null or number
- answer.audit[].by is string
- answer.audit[].note is null or string
- answer.confirmed is boolean
- answer.history is null or object
- answer.history.timed is boolean
- answer.history.at is array
- answer.history.at[] is number
- answer.history.reputation is array
- answer.history.reputation[] is null or number
- answer.history.mean is array
- answer.history.mean[] is number
- answer.history.suspect is array
- answer.history.suspect[] is array
- answer.histograms is null or object
- answer.histograms.values is array
- answer.histograms.values[] is number
- answer.histograms.before is array
- answer.histograms.before[] is integer
- answer.histograms.during is array
- answer.histograms.during[] is integer
- answer.histograms.held_during is array
- answer.histograms.held_during[] is integer
route GET /api/explanations/user:
- id may be string
- requires id
- answers 200 as application/json
- answer is object
- answer.user is object
- answer.user.user is string
- answer.user.trust is number
- answer.user.conduct is number
- answer.user.ring is integer
- answer.user.banned is boolean
- answer.user.first_seen is null or number
- answer.user.ratings is integer
- answer.user.held is integer
- answer.sentences is array
- answer.sentences[] is string
- answer.holds is array
- answer.holds[] is object
- answer.holds[].reason is string
- answer.holds[].ratings is integer
- answer.holds[].mean is number
- answer.ring is null or object
- answer.ring.size is integer
- answer.ring.members is array
- answer.ring.members[] is object
- answer.ring.members[].user is string
- answer.ring.members[].trust is number
- answer.ring.members[].conduct is number
- answer.ring.members[].ring is integer
- answer.ring.members[].banned is boolean
- answer.ring.members[].first_seen is null or number
- answer.ratings is array
- answer.ratings[] is object
- answer.ratings[].user is string
- answer.ratings[].item is string
- answer.ratings[].rating is number
- answer.ratings[].time is null or number
- answer.ratings[].status is "admitted" or "held"
- answer.ratings[].reason is null or string
- answer.ratings[].weight is number
- answer.ratings[].risk is number
- answer.audit is array
- answer.audit[] is object
- answer.audit[].time is number
- answer.audit[].action is "ban" or "confirm" or "dismiss" or "erase" or "hold" or "release" or "unban"
- answer.audit[].user is null or string
- answer.audit[].item is null or string
- answer.audit[].from is null or number
- answer.audit[].until is null or number
- answer.audit[].by is string
- answer.audit[].note is null or string
route GET /api/ratings:
- limit may be integer
- limit is by default 50
- offset may be integer
- offset is by default 0
- item may be string
- user may be string
- status may be "admitted"
- status may be "held"
- answers 200 as application/json
- answer is object
- answer.total is integer
- answer.ratings is array
- answer.ratings[] is object
- answer.ratings[].user is string
- answer.ratings[].item is string
- answer.ratings[].rating is number
- answer.ratings[].time is null or number
- answer.ratings[].status is "admitted" or "held"
- answer.ratings[].reason is null or string
- answer.ratings[].weight is number
- answer.ratings[].risk is number
route POST /api/ratings:
- body may be array
- body may be object
- body.user may be integer
- body.user may be string
- requires body.user
- body.item may be integer
- body.item may be string
- requires body.item
- body.rating may be null
- body.rating may be number
- body.time may be null
- body.time may be number
- body.time may be string
- body.deleted may be boolean
- body.deleted may be null
- body[] may be object
- body[].user may be integer
- body[].user may be string
- requires body[].user
- body[].item may be integer
- body[].item may be string
- requires body[].item
- body[].rating may be null
- body[].rating may be number
- body[].time may be null
- body[].time may be number
- body[].time may be string
- body[].deleted may be boolean
- body[].deleted may be null
- answers 202 as application/json
- answer is object
- answer.accepted is integer
route GET /api/audit:
- limit may be integer
- limit is by default 50
- offset may be integer
- offset is by default 0
- item may be string
- user may be string
- answers 200 as application/json
- answer is object
- answer.total is integer
- answer.entries is array
- answer.entries[] is object
- answer.entries[].time is number
- answer.entries[].action is "ban" or "confirm" or "dismiss" or "erase" or "hold" or "release" or "unban"
- answer.entries[].user is null or string
- answer.entries[].item is null or string
- answer.entries[].from is null or number
- answer.entries[].until is null or number
- answer.entries[].by is string
- answer.entries[].note is null or string
route GET /api/totals:
- answers 200 as application/json
- answer is object
- answer.items is integer
- answer.ratings is integer
- answer.held is integer
- answer.flagged is integer
route GET /api/status:
- answers 200 as application/json
- answer is object
- answer.events is integer
- answer.lag is integer
- answer.dead_letters is integer
route GET /api/events:
- topic may be array
- topic[] may be "decisions"
- topic[] may be "flagged-items"
- topic[] may be "reputation-changes"
- item may be string
- answers 200 as text/event-stream
- answer is string
route POST /api/votes:
- body may be array
- body may be object
- body.voter may be integer
- body.voter may be string
- requires body.voter
- body.author may be integer
- body.author may be string
- requires body.author
- body.item may be integer
- body.item may be string
- requires body.item
- body.helpfulness may be boolean
- body.helpfulness may be null
- body.helpfulness may be number
- body.time may be null
- body.time may be number
- body.time may be string
- body.deleted may be boolean
- body.deleted may be null
- body[] may be object
- body[].voter may be integer
- body[].voter may be string
- requires body[].voter
- body[].author may be integer
- body[].author may be string
- requires body[].author
- body[].item may be integer
- body[].item may be string
- requires body[].item
- body[].helpfulness may be boolean
- body[].helpfulness may be null
- body[].helpfulness may be number
- body[].time may be null
- body[].time may be number
- body[].time may be string
- body[].deleted may be boolean
- body[].deleted may be null
- answers 202 as application/json
- answer is object
- answer.accepted is integer
route POST /api/commands:
- body may be array
- body may be object
- body.action may be "ban"
- body.action may be "confirm"
- body.action may be "dismiss"
- body.action may be "erase"
- body.action may be "hold"
- body.action may be "release"
- body.action may be "unban"
- requires body.action
- body.by may be integer
- body.by may be string
- requires body.by
- body.item may be integer
- body.item may be null
- body.item may be string
- body.user may be integer
- body.user may be null
- body.user may be string
- body.from may be null
- body.from may be number
- body.from may be string
- body.until may be null
- body.until may be number
- body.until may be string
- body.note may be null
- body.note may be string
- body.time may be null
- body.time may be number
- body.time may be string
- body[] may be object
- body[].action may be "ban"
- body[].action may be "confirm"
- body[].action may be "dismiss"
- body[].action may be "erase"
- body[].action may be "hold"
- body[].action may be "release"
- body[].action may be "unban"
- requires body[].action
- body[].by may be integer
- body[].by may be string
- requires body[].by
- body[].item may be integer
- body[].item may be null
- body[].item may be string
- body[].user may be integer
- body[].user may be null
- body[].user may be string
- body[].from may be null
- body[].from may be number
- body[].from may be string
- body[].until may be null
- body[].until may be number
- body[].until may be string
- body[].note may be null
- body[].note may be string
- body[].time may be null
- body[].time may be number
- body[].time may be string
- answers 202 as application/json
- answer is object
- answer.accepted is integer
route GET /healthz:
- answers 200 as application/json
- answer is object
- answer.problems is array
- answer.problems[] is string
- answers 503 as application/json
- answer is object
- answer.problems is array
- answer.problems[] is string
route GET /readyz:
- answers 200 as application/json
- answer is object
- answer.problems is array
- answer.problems[] is string
- answers 503 as application/json
- answer is object
- answer.problems is array
- answer.problems[] is string
route GET /metrics:
- answers 200 as text/plain
- answer is string
metric truestar_events:
- is a counter
- truestar_events_total topic=catalog
- truestar_events_total topic=ratings
- truestar_events_total topic=votes
- truestar_events_total topic=commands
metric truestar_flags:
- is a counter
- truestar_flags_total state=raised
- truestar_flags_total state=cleared
metric truestar_holds:
- is a counter
- truestar_holds_total
metric truestar_releases:
- is a counter
- truestar_releases_total
metric truestar_reputation_changes:
- is a counter
- truestar_reputation_changes_total
metric truestar_dead_letters:
- is a counter
- truestar_dead_letters_total
metric truestar_refinements:
- is a counter
- truestar_refinements_total
metric truestar_refinement_failures:
- is a counter
- truestar_refinement_failures_total
metric truestar_fenced:
- is a counter
- truestar_fenced_total
metric truestar_lag_records:
- is a gauge
- truestar_lag_records stage=intake
- truestar_lag_records stage=users
- truestar_lag_records stage=items
metric truestar_partitions:
- is a gauge
- truestar_partitions stage=intake
- truestar_partitions stage=users
- truestar_partitions stage=items
metric truestar_stalled_seconds:
- is a gauge
- truestar_stalled_seconds stage=intake
- truestar_stalled_seconds stage=users
- truestar_stalled_seconds stage=items
metric truestar_ready:
- is a gauge
- truestar_ready
metric truestar_commit_seconds:
- is a histogram
- truestar_commit_seconds_bucket le stage=intake
- truestar_commit_seconds_count stage=intake
- truestar_commit_seconds_sum stage=intake
- truestar_commit_seconds_bucket le stage=users
- truestar_commit_seconds_count stage=users
- truestar_commit_seconds_sum stage=users
- truestar_commit_seconds_bucket le stage=items
- truestar_commit_seconds_count stage=items
- truestar_commit_seconds_sum stage=items
topic ratings:
- is named ratings
- payload may be object
- payload.user may be integer
- payload.user may be string
- requires payload.user
- payload.item may be integer
- payload.item may be string
- requires payload.item
- payload.rating may be null
- payload.rating may be number
- payload.time may be null
- payload.time may be number
- payload.time may be string
- payload.deleted may be boolean
- payload.deleted may be null
topic votes:
- is named votes
- payload may be object
- payload.voter may be integer
- payload.voter may be string
- requires payload.voter
- payload.author may be integer
- payload.author may be string
- requires payload.author
- payload.item may be integer
- payload.item may be string
- requires payload.item
- payload.helpfulness may be boolean
- payload.helpfulness may be null
- payload.helpfulness may be number
- payload.time may be null
- payload.time may be number
- payload.time may be string
- payload.deleted may be boolean
- payload.deleted may be null
topic catalog:
- is named catalog
- payload may be object
- payload.item may be integer
- payload.item may be null
- payload.item may be string
- payload.released may be null
- payload.released may be number
- payload.released may be string
- payload.category may be anything
- payload.user may be integer
- payload.user may be null
- payload.user may be string
- payload.registered may be null
- payload.registered may be number
- payload.registered may be string
topic commands:
- is named commands
- payload may be object
- payload.action may be "ban"
- payload.action may be "confirm"
- payload.action may be "dismiss"
- payload.action may be "erase"
- payload.action may be "hold"
- payload.action may be "release"
- payload.action may be "unban"
- requires payload.action
- payload.by may be integer
- payload.by may be string
- requires payload.by
- payload.item may be integer
- payload.item may be null
- payload.item may be string
- payload.user may be integer
- payload.user may be null
- payload.user may be string
- payload.from may be null
- payload.from may be number
- payload.from may be string
- payload.until may be null
- payload.until may be number
- payload.until may be string
- payload.note may be null
- payload.note may be string
- payload.time may be null
- payload.time may be number
- payload.time may be string
topic reputation-changes:
- is named reputation-changes
- headers is object
- headers.ce_specversion is "1.0"
- headers.ce_source is "/truestar"
- headers.ce_type is "truestar.reputation.changed.v1"
- headers.content-type is "application/json"
- headers.ce_id is string
- payload is object
- payload.item is string
- payload.reputation is null or number
- payload.previous is null or number
- payload.mean is null or number
- payload.ratings is integer
- payload.held is integer
- payload.version is integer
- payload.time is number
topic flagged-items:
- is named flagged-items
- headers is object
- headers.ce_specversion is "1.0"
- headers.ce_source is "/truestar"
- headers.ce_type is "truestar.item.flagged.v1"
- headers.content-type is "application/json"
- headers.ce_id is string
- payload is object
- payload.item is string
- payload.state is "cleared" or "raised"
- payload.direction is "nuke" or "push"
- payload.reason is string
- payload.evidence is object
- payload.evidence.cause is string
- payload.evidence.held is integer
- payload.evidence.until is number
- payload.evidence.matching is integer
- payload.evidence.among is integer
- payload.evidence.ratings is integer
- payload.evidence.usual_share is number
- payload.evidence.usual_crowd is number
- payload.evidence.pace is number
- payload.evidence.value_evidence is number
- payload.evidence.rate_evidence is number
- payload.evidence.crowd_evidence is number
- payload.evidence.both_sides is boolean
- payload.since is number
- payload.time is number
- payload.version is integer
topic decisions:
- is named decisions
- headers is object
- headers.ce_specversion is "1.0"
- headers.ce_source is "/truestar"
- headers.ce_type is "truestar.rating.decided.v1"
- headers.content-type is "application/json"
- headers.ce_id is string
- payload is object
- payload.user is string
- payload.item is string
- payload.status is "admitted" or "held"
- payload.reason is string
- payload.time is number
- payload.version is integer
topic dead-letters:
- is named dead-letters
- headers is object
- headers.ce_specversion is "1.0"
- headers.ce_source is "/truestar"
- headers.ce_type is "truestar.record.refused.v1"
- headers.content-type is "application/octet-stream"
- headers.ce_id is string
- headers.source_topic is string
- headers.source_partition is string
- headers.source_offset is string
- headers.source_timestamp is string
- headers.cause is string
- headers.truncated_from is string
- payload is string
file ratings.csv of attack:
- column 1 is user
- column 2 is item
- column 3 is rating
- column 4 is time
- column 5 is fake
file targets.csv of attack:
- column 1 is item
- column 2 is direction
file evaluation.html of evaluate: []
file results.csv of evaluate:
- column 1 is campaign
- column 2 is method
- column 3 is seed
- column 4 is target_shift
- column 5 is shift_left
- column 6 is rcr
- column 7 is cosine_distance
- column 8 is ft
- column 9 is prediction_shift
- column 10 is hit_ratio
- column 11 is mae
- column 12 is detection_rate
- column 13 is false_rate
- column 14 is ratings_until_flag
- column 15 is fake_held
- column 16 is honest_held
- column 17 is auc
- column 18 is ap
- column 19 is arrival_auc
- column 20 is account_auc
file summary.csv of evaluate:
- column 1 is campaign
- column 2 is method
- column 3 is seeds
- column 4 is target_shift
- column 5 is target_shift_sd
- column 6 is shift_left
- column 7 is shift_left_sd
- column 8 is rcr
- column 9 is rcr_sd
- column 10 is cosine_distance
- column 11 is cosine_distance_sd
- column 12 is ft
- column 13 is ft_sd
- column 14 is prediction_shift
- column 15 is prediction_shift_sd
- column 16 is hit_ratio
- column 17 is hit_ratio_sd
- column 18 is mae
- column 19 is mae_sd
- column 20 is detection_rate
- column 21 is detection_rate_sd
- column 22 is false_rate
- column 23 is false_rate_sd
- column 24 is ratings_until_flag
- column 25 is ratings_until_flag_sd
- column 26 is fake_held
- column 27 is fake_held_sd
- column 28 is honest_held
- column 29 is honest_held_sd
- column 30 is auc
- column 31 is auc_sd
- column 32 is ap
- column 33 is ap_sd
- column 34 is arrival_auc
- column 35 is arrival_auc_sd
- column 36 is account_auc
- column 37 is account_auc_sd
file audit.csv of replay:
- column 1 is time
- column 2 is action
- column 3 is user
- column 4 is item
- column 5 is from
- column 6 is until
- column 7 is by
- column 8 is note
file cases.jsonl of replay:
- has item
- has state
- has direction
- has reason
- has evidence.cause
- has evidence.held
- has evidence.until
- has evidence.matching
- has evidence.among
- has evidence.ratings
- has evidence.usual_share
- has evidence.usual_crowd
- has evidence.pace
- has evidence.value_evidence
- has evidence.rate_evidence
- has evidence.crowd_evidence
- has evidence.both_sides
- has since
- has time
- has version
file flags.jsonl of replay:
- has item
- has state
- has direction
- has reason
- has evidence.cause
- has evidence.held
- has evidence.until
- has evidence.matching
- has evidence.among
- has evidence.ratings
- has evidence.usual_share
- has evidence.usual_crowd
- has evidence.pace
- has evidence.value_evidence
- has evidence.rate_evidence
- has evidence.crowd_evidence
- has evidence.both_sides
- has since
- has time
- has version
file items.csv of replay:
- column 1 is item
- column 2 is reputation
- column 3 is mean
- column 4 is ratings
- column 5 is held
- column 6 is flags
- column 7 is flagged
- column 8 is admitted_mean
- column 9 is agreement
- column 10 is trust
file ratings.csv of replay:
- column 1 is user
- column 2 is item
- column 3 is rating
- column 4 is time
- column 5 is status
- column 6 is reason
- column 7 is weight
- column 8 is quality
- column 9 is arrival_risk
- column 10 is risk
file rejected.csv of replay:
- column 1 is file
- column 2 is line
- column 3 is cause
- column 4 is text
file report.html of replay: []
file users.csv of replay:
- column 1 is user
- column 2 is trust
- column 3 is ratings
- column 4 is first_seen
- column 5 is held
- column 6 is conduct
- column 7 is ring
- column 8 is banned
python Engine:
- takes settings as argument 1
- settings is by default None
- takes method
- method is by default None
- takes scale
- scale is by default None
python Result: []
python Scale:
- takes low as argument 1
- requires low
- takes high as argument 2
- requires high
python Settings: []
python TruestarError: []
python load_settings:
- takes file as argument 1
- file is by default None
- takes overrides as argument 2
- overrides is by default None
python replay:
- takes source as argument 1
- requires source
- takes settings as argument 2
- settings is by default None
- takes votes
- votes is by default None
- takes commands
- commands is by default None
- takes method
- method is by default None
- takes scale
- scale is by default None
- takes refine
- refine is by default None
- takes other keywords
python Engine.feed:
- takes topic as argument 1
- requires topic
- takes event as argument 2
- requires event
python Engine.rate:
- takes user as argument 1
- requires user
- takes item as argument 2
- requires item
- takes rating as argument 3
- requires rating
- takes time as argument 4
- time is by default None
python Engine.refine: []
python Engine.reputation:
- takes item as argument 1
- requires item
python Engine.result: []
python Engine.vote:
- takes voter as argument 1
- requires voter
- takes author as argument 2
- requires author
- takes item as argument 3
- requires item
- takes helpfulness as argument 4
- requires helpfulness
- takes time as argument 5
- time is by default None
python Engine.rate().changes: []
python Engine.rate().decisions: []
python Engine.rate().flags: []
python Result.audit:
- column 1 is time
- column 2 is action
- column 3 is user
- column 4 is item
- column 5 is from
- column 6 is until
- column 7 is by
- column 8 is note
python Result.cases: []
python Result.flags: []
python Result.items:
- column 1 is item
- column 2 is reputation
- column 3 is mean
- column 4 is ratings
- column 5 is held
- column 6 is flags
- column 7 is flagged
- column 8 is admitted_mean
- column 9 is agreement
- column 10 is trust
python Result.ratings:
- column 1 is user
- column 2 is item
- column 3 is rating
- column 4 is time
- column 5 is status
- column 6 is reason
- column 7 is weight
- column 8 is quality
- column 9 is arrival_risk
- column 10 is risk
python Result.rejected:
- column 1 is file
- column 2 is line
- column 3 is cause
- column 4 is text
python Result.scale: []
python Result.users:
- column 1 is user
- column 2 is trust
- column 3 is ratings
- column 4 is first_seen
- column 5 is held
- column 6 is conduct
- column 7 is ring
- column 8 is banned
python Result.write:
- takes folder as argument 1
- requires folder
- takes report
- report is by default True
python Scale.high: []
python Scale.low: []
python Scale.parse:
- takes text as argument 1
- requires text
python Scale.span: []
