import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Answers one probe for each line of its input. Fields and answers are in Base64, so that they may hold anything. */
public class Oracle {
    public static void main(String[] arguments) {
        if (Runtime.version().feature() != 17) {
            throw new IllegalStateException("Data Prepper runs on JDK 17, and this is " + Runtime.version());
        }
        new BufferedReader(new InputStreamReader(System.in)).lines().forEach(line -> {
            List<String> fields = Arrays.stream(line.split(",", -1))
                    .map(field -> new String(Base64.getDecoder().decode(field), UTF_8))
                    .toList();
            System.out.println(Base64.getEncoder().encodeToString(answer(fields).getBytes(UTF_8)));
        });
    }

    static String answer(List<String> probe) {
        try {
            return "=" + (probe.get(0).equals("matches") ? matches(probe) : format(probe));
        } catch (PatternSyntaxException refusal) {
            return refusal.getDescription();
        } catch (RuntimeException failure) {
            return failure.toString();
        }
    }

    /** A pattern and any number of texts give a `t` or an `f` for each. */
    static String matches(List<String> probe) {
        Pattern pattern = Pattern.compile(probe.get(1));
        StringBuilder answers = new StringBuilder();
        probe.subList(2, probe.size()).forEach(text -> answers.append(pattern.matcher(text).matches() ? 't' : 'f'));
        return answers.toString();
    }

    /** Milliseconds or ISO text, a pattern, the zone to write in, and the zone of a text that has no offset. */
    static String format(List<String> probe) {
        DateTimeFormatter reader = DateTimeFormatter.ISO_DATE_TIME.withZone(ZoneId.of(probe.get(4)));
        Instant instant = probe.get(0).equals("milliseconds")
                ? Instant.ofEpochMilli(Long.parseLong(probe.get(1)))
                : Instant.from(reader.parse(probe.get(1)));
        DateTimeFormatter writer = DateTimeFormatter.ofPattern(probe.get(2).trim(), Locale.US);
        return writer.format(instant.atZone(ZoneId.of(probe.get(3))));
    }
}
