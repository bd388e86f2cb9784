//! The patterns that `grok` knows by name. The names are those that users of Logstash know.

/// A name and its pattern on each line. Longer choices come first, since a match takes the first that fits.
pub(super) const PATTERNS: &str = r#"
WORD \b\w+\b
NOTSPACE \S+
SPACE \s*
DATA .*?
GREEDYDATA .*
QUOTEDSTRING "(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`
QS %{QUOTEDSTRING}
USERNAME [\w.-]+
USER %{USERNAME}
EMAILLOCALPART [[:alpha:]][\w.+=:-]*
EMAILADDRESS %{EMAILLOCALPART}@%{HOSTNAME}
HTTPDUSER %{EMAILADDRESS}|%{USER}
UUID [[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}
URN urn:[[:alnum:]][[:alnum:]-]{0,31}:(?:[\w()+,.:=@;$!*'/?#-]|%[[:xdigit:]]{2})+
LOGLEVEL (?i:alert|trace|debug|notice|info(?:rmation)?|warn(?:ing)?|err(?:or)?|crit(?:ical)?|fatal|severe|emerg(?:ency)?)

INT [-+]?\d+
POSINT \b[1-9]\d*\b
NONNEGINT \b\d+\b
BASE10NUM [-+]?(?:\d*\.\d+|\d+)
NUMBER %{BASE10NUM}
BASE16NUM [-+]?(?:0[xX])?[[:xdigit:]]+
BASE16FLOAT [-+]?(?:0[xX])?(?:[[:xdigit:]]+(?:\.[[:xdigit:]]*)?|\.[[:xdigit:]]+)

CISCOMAC [[:xdigit:]]{4}(?:\.[[:xdigit:]]{4}){2}
WINDOWSMAC [[:xdigit:]]{2}(?:-[[:xdigit:]]{2}){5}
COMMONMAC [[:xdigit:]]{2}(?::[[:xdigit:]]{2}){5}
MAC %{CISCOMAC}|%{WINDOWSMAC}|%{COMMONMAC}
IPV4OCTET 25[0-5]|2[0-4]\d|[01]?\d?\d
IPV4 %{IPV4OCTET}(?:\.%{IPV4OCTET}){3}
IPV6GROUP [[:xdigit:]]{1,4}
IPV6END (?:%{IPV6GROUP}:){0,5}%{IPV4}|%{IPV6GROUP}(?::%{IPV6GROUP}){0,6}
IPV6FULL (?:%{IPV6GROUP}:){6}(?:%{IPV4}|%{IPV6GROUP}:%{IPV6GROUP})
IPV6 (?:%{IPV6FULL}|(?:%{IPV6GROUP}(?::%{IPV6GROUP}){0,6})?::%{IPV6END}?)(?:%\w+)?
IP %{IPV6}|%{IPV4}
HOSTNAME \b[[:alnum:]][[:alnum:]-]*(?:\.[[:alnum:]][[:alnum:]-]*)*\.?
HOST %{HOSTNAME}
IPORHOST %{IP}|%{HOSTNAME}
HOSTPORT %{IPORHOST}:%{POSINT}

UNIXPATH (?:/[\w%!$@:.,+~-]*)+
WINPATH (?:[[:alpha:]]+:|\\)(?:\\[^\\?*]*)+
PATH %{UNIXPATH}|%{WINPATH}
TTY /dev/(?:pts|tty)\w*/?\d+
URIPROTO [[:alpha:]][[:alnum:]+.-]*
URIHOST %{IPORHOST}(?::%{POSINT})?
URIPATH (?:/[\w$.+!*'(){},~:;=@#%&-]*)+
URIQUERY [\w$.+!*'|(){},~@#%&/=:;?\[\]<>-]*
URIPARAM \?%{URIQUERY}
URIPATHPARAM %{URIPATH}%{URIPARAM}?
URI %{URIPROTO}://(?:%{USER}(?::[^@]*)?@)?%{URIHOST}?%{URIPATHPARAM}?

MONTH \b(?i:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)\b
MONTHNUM 1[0-2]|0?[1-9]
MONTHNUM2 1[0-2]|0[1-9]
MONTHDAY 3[01]|[12]\d|0?[1-9]
DAY (?:Mon|Fri|Sun)(?:day)?|Tue(?:sday)?|Wed(?:nesday)?|Thu(?:rsday)?|Sat(?:urday)?
YEAR \d{4}|\d{2}
HOUR 2[0-3]|[01]?\d
MINUTE [0-5]\d
SECOND (?:60|[0-5]?\d)(?:[.,:]\d+)?
TIME %{HOUR}:%{MINUTE}(?::%{SECOND})?
TZ UTC|GMT|[AECMP][SD]T
DATE_US %{MONTHNUM}[-/]%{MONTHDAY}[-/]%{YEAR}
DATE_EU %{MONTHDAY}[-/.]%{MONTHNUM}[-/.]%{YEAR}
DATE %{DATE_US}|%{DATE_EU}
DATESTAMP %{DATE}[ -]%{TIME}
ISO8601_SECOND %{SECOND}
ISO8601_TIMEZONE Z|[-+]%{HOUR}:?%{MINUTE}
TIMESTAMP_ISO8601 %{YEAR}-%{MONTHNUM}-%{MONTHDAY}[ T]%{HOUR}:?%{MINUTE}(?::?%{SECOND})?%{ISO8601_TIMEZONE}?
DATESTAMP_RFC822 %{DAY} %{MONTH} %{MONTHDAY} %{YEAR} %{TIME} %{TZ}
DATESTAMP_RFC2822 %{DAY}, %{MONTHDAY} %{MONTH} %{YEAR} %{TIME} %{ISO8601_TIMEZONE}
DATESTAMP_OTHER %{DAY} %{MONTH} %{MONTHDAY} %{TIME} %{TZ} %{YEAR}
DATESTAMP_EVENTLOG %{YEAR}%{MONTHNUM2}%{MONTHDAY}%{HOUR}%{MINUTE}%{SECOND}
HTTPDATE %{MONTHDAY}/%{MONTH}/%{YEAR}:%{TIME} %{INT}
HTTPDERROR_DATE %{DAY} %{MONTH} %{MONTHDAY} %{TIME} %{YEAR}

SYSLOGTIMESTAMP %{MONTH} +%{MONTHDAY} %{TIME}
PROG [!-Z\\^-~]+
SYSLOGPROG %{PROG:program}(?:\[%{POSINT:pid}\])?
SYSLOGHOST %{IPORHOST}
SYSLOGFACILITY <%{NONNEGINT:facility}\.%{NONNEGINT:priority}>
SYSLOGBASE %{SYSLOGTIMESTAMP:timestamp} (?:%{SYSLOGFACILITY} )?%{SYSLOGHOST:logsource} %{SYSLOGPROG}:
HTTPDREQUEST %{WORD:verb} %{NOTSPACE:request}(?: HTTP/%{NUMBER:httpversion})?|%{DATA:rawrequest}
HTTPDCLIENT %{IPORHOST:clientip} %{HTTPDUSER:ident} %{HTTPDUSER:auth}
COMMONAPACHELOG %{HTTPDCLIENT} \[%{HTTPDATE:timestamp}\] "%{HTTPDREQUEST}" %{NUMBER:response} (?:%{NUMBER:bytes}|-)
COMBINEDAPACHELOG %{COMMONAPACHELOG} %{QS:referrer} %{QS:agent}
"#;
