//! Why a record cannot be read.

/// A record that no retry would make readable.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Rejection {
    pub(crate) cause: Cause,
    /// The field, the fault and the cure. The record's own text appears only escaped and cut short.
    pub(crate) message: String,
}

macro_rules! causes {
    ($($variant:ident $code:literal,)*) => {
        /// The kinds of unreadable record.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Cause {
            $($variant,)*
        }

        impl Cause {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// One stable word, for headers and labels.
            pub(crate) const fn code(self) -> &'static str {
                match self { $(Self::$variant => $code,)* }
            }
        }
    };
}

causes! {
    Empty "empty_record",
    TooLarge "record_too_large",
    TooDeep "nested_too_deeply",
    UnknownEncoding "unknown_encoding",
    MalformedJson "malformed_json",
    MalformedAvro "malformed_avro",
    UnknownSchema "unknown_schema",
    UnusableSchema "unusable_schema",
    UnknownType "unknown_type",
    MissingField "missing_field",
    WrongType "wrong_type",
    InvalidName "invalid_name",
    InvalidTime "invalid_time",
    TimeOutOfRange "time_out_of_range",
    ProcessingTimeOutOfRange "processing_time_out_of_range",
    CostOutOfRange "cost_out_of_range",
}

impl Cause {
    #[cold]
    pub(super) fn because(self, message: impl Into<String>) -> Rejection {
        Rejection {
            cause: self,
            message: message.into(),
        }
    }
}

/// A library's error, which may quote the input at any length, made fit for a header or a terminal.
pub(super) fn excerpt(error: impl ToString) -> String {
    let plain = |c: char| {
        if c == ' ' || c.is_ascii_graphic() {
            c
        } else {
            '?'
        }
    };
    error.to_string().chars().take(200).map(plain).collect()
}
