//! The name of every setting.

pub(super) const SCHEDULING: &str = "scheduling";
pub(super) const PLANTS: &str = "plants.";
pub(super) const COLUMNS: &str = "input.columns";
pub(super) const EXTENSIONS: &str = "kafka.oauth.extensions";
pub(super) const PROPERTIES: &str = "kafka.properties.";

/// Each `scheduling.X` is also `plants.NAME.X`, and `kafka.properties` takes librdkafka's names.
pub(super) const KEYS: &[&str] = &[
    "scheduling.machines",
    "scheduling.machine_names",
    "scheduling.policy",
    "scheduling.alpha",
    "scheduling.waiting_cost_per_hour",
    "scheduling.delivery_cost",
    "scheduling.customers",
    "scheduling.max_hold",
    "scheduling.completion",
    "scheduling.preemption",
    "scheduling.time_zone",
    "scheduling.working_hours",
    "scheduling.delivery_hours",
    "scheduling.holidays",
    "scheduling.dedup_window",
    "scheduling.idle_customers",
    "scheduling.max_open_orders",
    "scheduling.early_event_wait",
    "scheduling.late_cost_per_hour",
    "scheduling.priorities",
    "scheduling.vehicle_capacity",
    "scheduling.machine_table",
    "scheduling.setup_table",
    "input.columns",
    "input.time_unit",
    "input.time_format",
    "input.timezone",
    "input.repeated_hour",
    "input.time_per_unit",
    "input.product_table",
    "input.only",
    "input.except",
    "input.decimal_mark",
    "input.resent",
    "input.envelope",
    "input.charset",
    "input.sheet",
    "input.skip_invalid",
    "input.machines_from_log",
    "kafka.brokers",
    "kafka.prefix",
    "kafka.connect_timeout",
    "kafka.session_timeout",
    "kafka.transaction_timeout",
    "kafka.tls.enabled",
    "kafka.tls.ca_file",
    "kafka.tls.certificate_file",
    "kafka.tls.key_file",
    "kafka.tls.key_password",
    "kafka.tls.key_password_file",
    "kafka.sasl.mechanism",
    "kafka.sasl.username",
    "kafka.sasl.password",
    "kafka.sasl.password_file",
    "kafka.oauth.token_url",
    "kafka.oauth.client_id",
    "kafka.oauth.client_secret",
    "kafka.oauth.client_secret_file",
    "kafka.oauth.scope",
    "kafka.oauth.audience",
    "kafka.oauth.ca_file",
    "kafka.oauth.command",
    "kafka.oauth.extensions",
    "kafka.oauth.timeout",
    "topics.orders",
    "topics.events",
    "topics.assignments",
    "topics.deliveries",
    "topics.rejected",
    "topics.state",
    "topics.repartition",
    "topics.create",
    "topics.partitions",
    "topics.replication",
    "service.clock",
    "service.start_from",
    "service.partitioned_by_plant",
    "service.listed_plants_only",
    "service.encoding",
    "service.future_horizon",
    "service.past_horizon",
    "service.input_patience",
    "service.commit_interval",
    "service.snapshot_interval",
    "service.snapshot_commands",
    "service.shutdown_timeout",
    "limits.max_record_bytes",
    "limits.max_plants",
    "monitor.listen",
    "monitor.max_plants",
    "monitor.max_work_centres",
    "monitor.shadow_policy",
    "registry.url",
    "registry.username",
    "registry.password",
    "registry.password_file",
    "registry.token",
    "registry.token_file",
    "registry.logical_cluster",
    "registry.identity_pool",
    "registry.ca_file",
    "registry.certificate_file",
    "registry.key_file",
    "registry.key_password",
    "registry.key_password_file",
    "registry.timeout",
];

/// The plant and the field of a key such as `plants.leeds.machines`. A plant's name may hold dots.
pub(super) fn plant_and_field(key: &str) -> Option<(&str, &str)> {
    key.strip_prefix(PLANTS)?.rsplit_once('.')
}

/// Whether `key` is a setting whose value is a table of names, and not a section.
pub(super) fn holds_pairs(key: &str) -> bool {
    key == COLUMNS
        || key == EXTENSIONS
        || (is_known(key) && !key.starts_with(PROPERTIES) && key.ends_with(".priorities"))
}

/// Whether the value of `key` is the path of a file that is read.
pub(super) fn names_file(key: &str) -> bool {
    let endings = ["_file", "_table", ".customers"];
    endings.iter().any(|ending| key.ends_with(ending))
}

fn scheduling_fields() -> impl Iterator<Item = &'static str> {
    KEYS.iter()
        .filter_map(|key| key.strip_prefix("scheduling."))
}

pub(super) fn is_known(key: &str) -> bool {
    match plant_and_field(key) {
        Some((_, field)) => scheduling_fields().any(|known| known == field),
        None => KEYS.contains(&key) || key.starts_with(PROPERTIES),
    }
}

/// The key that was most likely meant: a near spelling, or the same field in another section.
pub(super) fn closest(key: &str) -> Option<String> {
    let field = |key: &str| key.rsplit('.').next().unwrap_or_default().to_owned();
    let candidates: Vec<String> = match plant_and_field(key) {
        Some((plant, _)) => scheduling_fields()
            .map(|field| format!("{PLANTS}{plant}.{field}"))
            .collect(),
        None => KEYS.iter().map(|&key| key.to_owned()).collect(),
    };
    let written = key.to_lowercase().replace(['-', ' '], "_");
    let likeness = strsim::normalized_damerau_levenshtein;
    candidates
        .into_iter()
        .map(|known| {
            let (written_field, known_field) = (field(&written), field(&known));
            let begins_alike = written_field.len() >= 4 && known_field.starts_with(&written_field);
            let of_fields = likeness(&written_field, &known_field);
            let of_fields = of_fields.max(if begins_alike { 0.7 } else { 0.0 });
            (of_fields, likeness(&written, &known), known)
        })
        .filter(|(of_fields, ..)| *of_fields >= 0.6)
        .max_by(|a, b| (a.0 + a.1 / 2.0).total_cmp(&(b.0 + b.1 / 2.0)))
        .map(|(.., known)| known)
}
