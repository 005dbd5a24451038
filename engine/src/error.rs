//! What can go wrong with a statement.

/// The result of anything that a statement does.
pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a statement failed. It is one pointer wide, because every row's result carries one.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq)]
struct Details {
    code: Code,
    message: String,
}

/// The kinds of error, numbered as MariaDB numbers them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
pub(crate) enum Code {
    DatabaseExists = 1007,
    CannotDropDatabase = 1008,
    Storage = 1030,
    OutOfMemory = 1037,
    NoDatabaseSelected = 1046,
    NullInNotNull = 1048,
    UnknownDatabase = 1049,
    TableExists = 1050,
    UnknownTable = 1051,
    AmbiguousColumn = 1052,
    UnknownColumn = 1054,
    WrongGroupField = 1056,
    DuplicateColumn = 1060,
    DuplicateKeyName = 1061,
    DuplicateEntry = 1062,
    Syntax = 1064,
    DuplicateAlias = 1066,
    InvalidDefault = 1067,
    MultiplePrimaryKeys = 1068,
    KeyTooLong = 1071,
    KeyColumnMissing = 1072,
    CannotDrop = 1091,
    Other = 1105,
    MisplacedAggregate = 1111,
    TableFull = 1114,
    TooManyTables = 1116,
    ValueCount = 1136,
    NoSuchTable = 1146,
    UnknownKey = 1176,
    UnknownVariable = 1193,
    WrongArguments = 1210,
    ColumnCountsDiffer = 1222,
    WrongVariableValue = 1231,
    NotSupported = 1235,
    OperandColumns = 1241,
    SubqueryRows = 1242,
    OutOfRange = 1264,
    Truncated = 1265,
    IllegalCollationMix = 1267,
    WrongValue = 1292,
    UnknownFunction = 1305,
    Interrupted = 1317,
    NoDefault = 1364,
    DivisionByZero = 1365,
    WrongValueForColumn = 1366,
    DataTooLong = 1406,
    RowIsReferenced = 1451,
    NoReferencedRow = 1452,
    NestedTooDeep = 1473,
    ParameterCount = 1582,
    ValueOutOfRange = 1690,
    ReadOnlyTransaction = 1792,
    Timeout = 1969,
}

impl Error {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        Self(Box::new(Details { code, message: message.into() }))
    }

    /// Refuses a feature by its name.
    pub(crate) fn unsupported(feature: impl std::fmt::Display) -> Self {
        Self::new(Code::NotSupported, format!("The embedded engine does not support {feature}"))
    }

    /// MariaDB's number for this error.
    pub fn code(&self) -> u16 {
        self.0.code as u16
    }
}
