//! The schemas in `schemas/`.

use std::sync::LazyLock;

use apache_avro::rabin::Rabin;

/// One of millrace's own Avro schemas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Schema {
    Order,
    PlantEvent,
    Assignment,
    Delivery,
}

impl Schema {
    pub(super) const ALL: [Self; 4] = [
        Self::Order,
        Self::PlantEvent,
        Self::Assignment,
        Self::Delivery,
    ];

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Order => include_str!("../../schemas/order.avsc"),
            Self::PlantEvent => include_str!("../../schemas/plant_event.avsc"),
            Self::Assignment => include_str!("../../schemas/assignment.avsc"),
            Self::Delivery => include_str!("../../schemas/delivery.avsc"),
        }
    }

    /// The CRC-64-AVRO of the canonical form, in the order of its bytes in a record.
    ///
    /// These are written out so that a test fails when a schema changes. A single-object record
    /// names its schema by nothing else, so the reader of the old one must then be kept.
    pub(super) fn fingerprint(self) -> [u8; 8] {
        u64::to_be_bytes(match self {
            Self::Order => 0x9b4e_cbf0_d931_fdba,
            Self::PlantEvent => 0x99db_56a1_40b2_8bb5,
            Self::Assignment => 0x6123_0ffd_58ec_c001,
            Self::Delivery => 0xfbf4_529d_6e34_c4ea,
        })
    }

    /// The schema that a single-object record names.
    pub(super) fn with_fingerprint(fingerprint: [u8; 8]) -> Option<Self> {
        // apache-avro leaves `{"type":"long"}` in the canonical form of a timestamp, where Avro's
        // specification has `"long"`, so producers that use it send other fingerprints.
        static OF_APACHE_AVRO: LazyLock<[Vec<u8>; 4]> =
            LazyLock::new(|| Schema::ALL.map(|it| it.parsed().fingerprint::<Rabin>().bytes));
        let all = || Self::ALL.into_iter();
        all()
            .find(|it| it.fingerprint() == fingerprint)
            .or_else(|| all().find(|it| OF_APACHE_AVRO[*it as usize] == fingerprint))
    }

    pub(super) fn parsed(self) -> &'static apache_avro::Schema {
        static PARSED: LazyLock<[apache_avro::Schema; 4]> = LazyLock::new(|| {
            Schema::ALL.map(|schema| {
                apache_avro::Schema::parse_str(schema.text()).expect("the built-in schemas parse")
            })
        });
        &PARSED[self as usize]
    }
}
