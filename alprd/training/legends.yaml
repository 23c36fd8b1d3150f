# What plates say beside their serial, for rendering the issuer network's training data.
# A design is "upper legend|lower legend". A prefix gives the lettering: ~ script, ^ serif.
legends:
  us-al: ["^ALABAMA|HEART OF DIXIE", "~Sweet Home|^Alabama", "~Stars Fell On|^Alabama", "^Alabama|God Bless America"]
  us-ak: ["ALASKA|THE LAST FRONTIER", "^ALASKA|Gold Rush Centennial", "ALASKA|CELEBRATING STATEHOOD 1959-2009"]
  us-az: ["ARIZONA|GRAND CANYON STATE", "^ARIZONA|GRAND CANYON STATE"]
  us-ar: ["^Arkansas|^The Natural State", "~Arkansas|The Natural State"]
  us-ca: ["~California|", "~California|dmv.ca.gov", "CALIFORNIA|", "CALIFORNIA|The Golden State"]
  us-co: ["|COLORADO", "|^COLORADO", "COLORADO|"]
  us-ct: ["^Connecticut|^Constitution State", "CONNECTICUT|CONSTITUTION STATE"]
  us-de: ["THE FIRST STATE|DELAWARE"]
  us-dc: ["WASHINGTON, DC|TAXATION WITHOUT REPRESENTATION", "^Washington, D.C.|Celebrate & Discover", "DISTRICT OF COLUMBIA|TAXATION WITHOUT REPRESENTATION"]
  us-fl: ["^MYFLORIDA.COM|SUNSHINE STATE", "^FLORIDA|SUNSHINE STATE", "^MYFLORIDA.COM|IN GOD WE TRUST", "FLORIDA|"]
  us-ga: ["^GEORGIA|", "^Georgia|", "^GEORGIA.gov|", "Peach State|^GEORGIA", "^Georgia ...on my mind|"]
  us-hi: ["HAWAII|ALOHA STATE"]
  us-id: ["^Scenic IDAHO|FAMOUS POTATOES", "^IDAHO|FAMOUS POTATOES"]
  us-il: ["~Illinois|~Land of Lincoln", "^Illinois Land of Lincoln|", "ILLINOIS|LAND OF LINCOLN"]
  us-in: ["|^INDIANA", "INDIANA|www.IN.gov", "^INDIANA|IN GOD WE TRUST", "^Indiana|The Crossroads of America", "INDIANA|BICENTENNIAL 1816-2016"]
  us-ia: ["^Iowa|", "^IOWA|", "IOWA|"]
  us-ks: ["^KANSAS|", "KANSAS|", "~Kansas|"]
  us-ky: ["^Kentucky|", "~Kentucky|Unbridled Spirit", "KENTUCKY|BLUEGRASS STATE"]
  us-la: ["~Louisiana|Sportsman's Paradise", "^LOUISIANA|SPORTSMAN'S PARADISE"]
  us-me: ["^MAINE|~Vacationland", "MAINE|VACATIONLAND", "MAINE|A Natural Treasure"]
  us-md: ["~Maryland|", "^Maryland|www.maryland.gov", "^MARYLAND|Treasure the Chesapeake", "^MARYLAND|www.starspangled200.org"]
  us-ma: ["Massachusetts|The Spirit of America", "^Massachusetts|^The Spirit of America", "|MASSACHUSETTS"]
  us-mi: ["MICHIGAN|GREAT LAKES", "MICHIGAN|www.Michigan.gov", "PURE MICHIGAN|michigan.org", "^Michigan|Great Lakes Splendor"]
  us-mn: ["^Minnesota|10,000 lakes", "Explore Minnesota.com|10,000 lakes"]
  us-ms: ["~Mississippi|", "^MISSISSIPPI|", "^MISSISSIPPI|Birthplace of America's Music"]
  us-mo: ["^Missouri|SHOW-ME STATE", "^MISSOURI|SHOW ME STATE", "MISSOURI|BICENTENNIAL"]
  us-mt: ["^MONTANA|Big Sky Country", "TREASURE STATE|MONTANA", "~Big Sky|^MONTANA"]
  us-ne: ["^NEBRASKA|www.nebraska.gov", "~Nebraska|", "NEBRASKA|nebraska.gov"]
  us-nv: ["^NEVADA|THE SILVER STATE", "NEVADA|Home Means Nevada"]
  us-nh: ["LIVE FREE OR DIE|~New Hampshire", "^LIVE FREE OR DIE|^New HAMPSHIRE"]
  us-nj: ["^New Jersey|^Garden State", "NEW JERSEY|GARDEN STATE"]
  us-nm: ["|^New Mexico USA", "Land of Enchantment|NEW MEXICO USA", "CENTENNIAL 1912-2012|NEW MEXICO USA", "^New Mexico|Land of Enchantment"]
  us-ny: ["^NEW YORK|^THE EMPIRE STATE", "^NEW YORK|^EMPIRE STATE", "NEW YORK|EXCELSIOR"]
  us-nc: ["^First in Flight|NORTH CAROLINA", "First in Freedom|NORTH CAROLINA"]
  us-nd: ["~Discover the Spirit|^NORTH DAKOTA", "^NORTH DAKOTA|PEACE GARDEN STATE"]
  us-oh: ["~Ohio|Birthplace of Aviation", "^OHIO|the heart of it all!", "~Beautiful Ohio|", "OHIO|Birthplace of Aviation"]
  us-ok: ["^OKLAHOMA|NATIVE AMERICA", "OKLAHOMA|NATIVE AMERICA", "OKLAHOMA|TRAVELOK.COM"]
  us-or: ["^Oregon|", "OREGON|"]
  us-pa: ["PENNSYLVANIA|visitPA.com", "PENNSYLVANIA|WWW.STATE.PA.US", "^Keystone State|^Pennsylvania"]
  us-ri: ["^Rhode Island|^Ocean State", "RHODE ISLAND|OCEAN STATE"]
  us-sc: ["^South Carolina|TRAVEL2SC.COM", "Smiling Faces. Beautiful Places.|^South Carolina", "While I Breathe, I Hope|^South Carolina"]
  us-sd: ["~South Dakota|GREAT FACES. GREAT PLACES."]
  us-tn: ["^Tennessee|", "^TENNESSEE|The Volunteer State", "~Tennessee|www.tnvacation.com"]
  us-tx: ["TEXAS|THE LONE STAR STATE", "^TEXAS|~The Lone Star State"]
  us-ut: ["^UTAH|", "UTAH|LIFE ELEVATED", "^Ski Utah!|Greatest Snow on Earth"]
  us-vt: ["Vermont|Green Mountain State", "VERMONT|GREEN MOUNTAINS"]
  us-va: ["^VIRGINIA|", "^VIRGINIA|^400th Anniversary", "^Virginia|Virginia is for Lovers", "|^VIRGINIA"]
  us-wa: ["WASHINGTON|EVERGREEN STATE", "^Washington|Centennial Celebration"]
  us-wv: ["^West Virginia|^Wild, Wonderful", "WEST VIRGINIA|Wild, Wonderful"]
  us-wi: ["WISCONSIN|America's Dairyland"]
  us-wy: ["^WYOMING|", "|^WYOMING", "WYOMING|"]
  ca-ab: ["Alberta|Wild Rose Country"]
  ca-bc: ["^Beautiful British Columbia|"]
  ca-mb: ["^Friendly Manitoba|"]
  ca-nb: ["^New Nouveau Brunswick|"]
  ca-ns: ["^NOVA SCOTIA|CANADA'S OCEAN PLAYGROUND"]
  ca-on: ["^ONTARIO|^YOURS TO DISCOVER"]
  ca-qc: ["Québec|Je me souviens"]
  ca-sk: ["^Saskatchewan|Land of Living Skies"]
# The letters in a long plate's side band.
bands: {
  al: AL, at: A, be: B, ba: BIH, bg: BG, hr: HR, cy: CY, cz: CZ, dk: DK, ee: EST, fi: FIN, fr: F,
  de: D, gr: GR, hu: H, ie: IRL, it: I, lv: LV, lt: LT, lu: L, mt: M, md: MD, me: MNE, nl: NL,
  mk: NMK, no: N, pl: PL, pt: P, ro: RO, rs: SRB, sk: SK, si: SLO, es: E, se: S, ua: UA,
  gb: GB UK, tr: TR
}
# Names that plates of every state carry, for counties and dealers, and that tell nothing.
fillers: [
  FULTON, COBB, JEFFERSON, FRANKLIN, POLK, MADISON, JACKSON, SHELBY, DAVIDSON, MARION, JOHNSON,
  HAMILTON, LINN, DADE, BROWARD, HINDS, TRUCK, DEALER, VETERAN, COMMERCIAL, APPORTIONED, TOYOTA,
  HONDA, Chevrolet, Ford, Motors, Auto Group, University, Alumni, Wildlife, Support Our Troops
]
