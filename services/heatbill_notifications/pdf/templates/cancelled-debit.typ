#import "letter.typ": *
#let debit = d.about
#show: letter.with("Die angekündigte Lastschrift entfällt")

wir hatten Ihnen für den #debit.collect_on eine Lastschrift über *#eur(debit.amount)* angekündigt. Sie wird nicht
ausgeführt, und Ihr Konto wird dafür nicht belastet.

Was noch nicht bezahlt ist, bleibt offen. Ziehen wir es später ein, kündigen wir Ihnen das neu an.
#regards
