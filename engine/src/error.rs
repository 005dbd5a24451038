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
    position: Option<(u64, u64)>,
}

/// The kinds of error, numbered as MariaDB numbers them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
pub(crate) enum Code {
    FileNotFound = 29,
    Note = 1003,
    WrongForeignKey = 1005,
    DatabaseExists = 1007,
    CannotDropDatabase = 1008,
    Storage = 1030,
    RowNotFound = 1032,
    OutOfMemory = 1037,
    TooManyConnections = 1040,
    DatabaseDenied = 1044,
    AccessDenied = 1045,
    NoDatabaseSelected = 1046,
    UnknownCommand = 1047,
    NullInNotNull = 1048,
    UnknownDatabase = 1049,
    TableExists = 1050,
    UnknownTable = 1051,
    AmbiguousColumn = 1052,
    UnknownColumn = 1054,
    WrongGroupField = 1056,
    NameTooLong = 1059,
    DuplicateColumn = 1060,
    DuplicateKeyName = 1061,
    DuplicateEntry = 1062,
    WrongColumnSpec = 1063,
    Syntax = 1064,
    DuplicateAlias = 1066,
    InvalidDefault = 1067,
    MultiplePrimaryKeys = 1068,
    TooManyKeys = 1069,
    TooManyKeyParts = 1070,
    KeyTooLong = 1071,
    KeyColumnMissing = 1072,
    ColumnTooLong = 1074,
    WrongAutoKey = 1075,
    WrongPrefix = 1089,
    CannotDrop = 1091,
    UnknownConnection = 1094,
    NoTablesUsed = 1096,
    WrongDatabaseName = 1102,
    WrongTableName = 1103,
    Other = 1105,
    UnknownTarget = 1109,
    ColumnTwice = 1110,
    MisplacedAggregate = 1111,
    NoColumns = 1113,
    TableFull = 1114,
    TooManyTables = 1116,
    TooManyColumns = 1117,
    ValueCount = 1136,
    Regexp = 1139,
    NoSuchTable = 1146,
    StatementTooLarge = 1153,
    ClientLost = 1160,
    BlobNotAllowed = 1163,
    WrongColumnName = 1166,
    TooManyRows = 1172,
    UnknownKey = 1176,
    UnknownVariable = 1193,
    IncompleteRollback = 1196,
    WrongArguments = 1210,
    TableIsReferenced = 1217,
    WrongUsage = 1221,
    ColumnCountsDiffer = 1222,
    GlobalOnlyVariable = 1229,
    WrongVariableValue = 1231,
    WrongVariableType = 1232,
    NotSupported = 1235,
    ReadOnlyVariable = 1238,
    OperandColumns = 1241,
    SubqueryRows = 1242,
    UnknownStatement = 1243,
    DerivedNeedsAlias = 1248,
    CollationCharsetMismatch = 1253,
    TooFewFields = 1261,
    TooManyFields = 1262,
    NullInFile = 1263,
    OutOfRange = 1264,
    Truncated = 1265,
    IllegalCollationMix = 1267,
    WrongIndexName = 1280,
    UnknownEngine = 1286,
    NotUpdatable = 1288,
    ForbiddenByOption = 1290,
    DuplicateLabel = 1291,
    WrongValue = 1292,
    CannotPrepare = 1295,
    InvalidCharacters = 1300,
    ResultTooLarge = 1301,
    UnknownFunction = 1305,
    Interrupted = 1317,
    NoData = 1329,
    WrongObject = 1347,
    ViewColumnCount = 1353,
    ViewInvalid = 1356,
    NoDefault = 1364,
    DivisionByZero = 1365,
    WrongValueForColumn = 1366,
    IllegalDouble = 1367,
    TooManyPlaceholders = 1390,
    DataTooLong = 1406,
    WrongValueForFunction = 1411,
    TableChanged = 1412,
    TooBigPrecision = 1426,
    ScaleAbovePrecision = 1427,
    DatetimeOverflow = 1441,
    RowIsReferenced = 1451,
    NoReferencedRow = 1452,
    TooManyStatements = 1461,
    ViewRecursion = 1462,
    NestedTooDeep = 1473,
    WrongLiteral = 1525,
    NeededForForeignKey = 1553,
    TransactionInProgress = 1568,
    ParameterCount = 1582,
    ValueOutOfRange = 1690,
    CannotTruncate = 1701,
    DuplicateInCascade = 1761,
    UnknownExplainFormat = 1791,
    ReadOnlyTransaction = 1792,
    Internal = 1815,
    DuplicateConstraint = 1826,
    GeneratedValueIgnored = 1906,
    ConnectionKilled = 1927,
    NotExplainable = 1933,
    Timeout = 1969,
    DuplicateQueryName = 4004,
    CheckFailed = 4025,
    InvalidJson = 4038,
    InvalidJsonPath = 4042,
    UnknownView = 4092,
    JsonTableField = 4176,
    HintIgnored = 4219,
}

impl Error {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        Self(Box::new(Details { code, message: message.into(), position: None }))
    }

    /// Refuses a feature by its name.
    pub(crate) fn unsupported(feature: impl std::fmt::Display) -> Self {
        Self::new(Code::NotSupported, format!("The embedded engine does not support {feature}"))
    }

    /// Says where in the statement's text the error is.
    pub(crate) fn at(mut self, line: u64, column: u64) -> Self {
        self.0.position = Some((line, column));
        self
    }

    pub(crate) fn kind(&self) -> Code {
        self.0.code
    }

    /// MariaDB's number for this error.
    pub fn code(&self) -> u16 {
        self.0.code as u16
    }

    /// The five characters of MariaDB's SQLSTATE for this error.
    pub fn sql_state(&self) -> &'static str {
        use Code::*;
        match self.kind() {
            OutOfMemory => "HY001",
            TooManyConnections => "08004",
            AccessDenied => "28000",
            NoDatabaseSelected => "3D000",
            UnknownCommand | StatementTooLarge | ClientLost => "08S01",
            NullInNotNull | AmbiguousColumn | DuplicateEntry | DuplicateInCascade
            | TableIsReferenced | RowIsReferenced | NoReferencedRow | CheckFailed => "23000",
            TableExists => "42S01",
            UnknownTable | UnknownTarget | NoSuchTable | UnknownView => "42S02",
            UnknownColumn => "42S22",
            DuplicateColumn => "42S21",
            ValueCount => "21S01",
            ColumnCountsDiffer | OperandColumns | SubqueryRows => "21000",
            NoData => "02000",
            NullInFile => "22004",
            OutOfRange | ValueOutOfRange => "22003",
            Truncated | TooFewFields | TooManyFields => "01000",
            WrongValue | WrongValueForColumn | IllegalDouble => "22007",
            DatetimeOverflow => "22008",
            Interrupted | ConnectionKilled | Timeout => "70100",
            DivisionByZero => "22012",
            DataTooLong => "22001",
            TransactionInProgress => "25001",
            ReadOnlyTransaction => "25006",
            DatabaseDenied
            | UnknownDatabase
            | WrongGroupField
            | NameTooLong
            | DuplicateKeyName
            | WrongColumnSpec
            | Syntax
            | DuplicateAlias
            | InvalidDefault
            | MultiplePrimaryKeys
            | TooManyKeys
            | TooManyKeyParts
            | KeyTooLong
            | KeyColumnMissing
            | ColumnTooLong
            | WrongAutoKey
            | CannotDrop
            | WrongDatabaseName
            | WrongTableName
            | ColumnTwice
            | NoColumns
            | Regexp
            | BlobNotAllowed
            | WrongColumnName
            | TooManyRows
            | UnknownKey
            | WrongVariableValue
            | WrongVariableType
            | NotSupported
            | DerivedNeedsAlias
            | CollationCharsetMismatch
            | WrongIndexName
            | UnknownEngine
            | UnknownFunction
            | TooBigPrecision
            | ScaleAbovePrecision
            | TooManyStatements
            | ParameterCount
            | CannotTruncate => "42000",
            _ => "HY000",
        }
    }

    /// The line and column of a syntax error in the statement's text, both from 1.
    pub fn position(&self) -> Option<(u64, u64)> {
        self.0.position
    }
}
